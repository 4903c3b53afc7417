"""The ways in which asking for something can fail. Each message is a phrase that says why."""


class Failed(Exception):
    """This one thing could not be had, and asking again would not help."""


class Interrupted(Failed):
    """It did not arrive whole, and may if it is asked for again."""


class Stopped(Exception):
    """Nothing more may be asked of the site in this run."""
