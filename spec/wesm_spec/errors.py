"""The errors that users are shown without a traceback."""


class WesmError(ValueError):
    """Bad input or usage. The message names the place, the cause and the remedy.

    >>> try:
    ...     wesm.settle(2026)
    ... except wesm.WesmError as error:
    ...     print(error)
    case must be a folder, a list of paths, or a dict of DataFrames by table name, not 2026.
    """


class RuleError(WesmError):
    """A declaration that is malformed, or that does not fit the rest of the rulebook."""
