"""The errors that users are shown without a traceback."""


class WesmError(ValueError):
    """Bad input or usage. The message names the place, the cause and the remedy."""


class RuleError(WesmError):
    """A declaration that is malformed, or that does not fit the rest of the rulebook."""
