"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, option or state cannot be used. The message names the cause and is fit to show to a user."""
