"""The one exception that stands for a user's mistake."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the line and the cause where it can."""
