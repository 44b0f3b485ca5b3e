"""Failures that front ends pass on as they are."""

from collections.abc import Iterable, Sequence
from typing import Literal, get_args, get_origin


class CommandError(Exception):
    """A failure that the user can act on. Its message is all that is printed."""


def suggestion(typed: str, choices: Iterable[str]) -> str:
    """The end of a message, for a word that looks like a typo."""
    from difflib import get_close_matches

    spellings = {choice.lower(): choice for choice in choices}
    close = get_close_matches(typed.lower(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]}?" if close else ""


def choices_of(kind: object) -> tuple[str, ...]:
    """List the words that a type allows, if it is a Literal or an optional one."""
    return next((get_args(each) for each in (kind, *get_args(kind)) if get_origin(each) is Literal), ())


def one_of(choices: Sequence[str], typed: object) -> str:
    """Find the choice that is meant, in any case. Raises a ValueError that lists them."""
    spellings, text = {choice.lower(): choice for choice in choices}, str(typed).strip().lower()
    if text not in spellings:
        hint = suggestion(text.replace("daily", "day"), choices)
        raise ValueError(f"{typed!r} is not one of {', '.join(choices)}{hint}")
    return spellings[text]
