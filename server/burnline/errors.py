"""Failures that front ends pass on as they are."""


class CommandError(Exception):
    """A failure that the user can act on. Its message is all that is printed."""
