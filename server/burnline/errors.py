"""Failures that front ends pass on as they are."""

from collections.abc import Iterable


class CommandError(Exception):
    """A failure that the user can act on. Its message is all that is printed."""


def suggestion(typed: str, choices: Iterable[str]) -> str:
    """The end of a message, for a word that looks like a typo."""
    from difflib import get_close_matches

    spellings = {choice.lower(): choice for choice in choices}
    close = get_close_matches(typed.lower(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]}?" if close else ""
