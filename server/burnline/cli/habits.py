"""Accepts what people type, and answers a typo with a suggestion."""

import argparse
import re
import sys
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any, NoReturn

from burnline.errors import suggestion

SHORT_FORMS = {
    "daily": ["report", "--by", "day"],
    "weekly": ["report", "--by", "week"],
    "monthly": ["report", "--by", "month"],
    "sessions": ["report", "--by", "session"],
    "commits": ["report", "--by", "commit"],
    "prs": ["report", "--by", "pullRequest"],
    "help": ["--help"],
}
_GROUPINGS = {"commit": "commit", "machine": "machine", "pr": "pullRequest", "pullrequest": "pullRequest"}
_NAMED_DAYS = {"today": 0, "yesterday": 1}


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.suggest_on_error = False  # Python 3.15 has suggestions of its own, which miss the short forms

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Also take an optional word that a flag parts from the one before it, as only Python 3.13 and later do."""
        options, left = super().parse_known_args(args, namespace)
        for action in self._actions:
            is_open = not action.option_strings and action.nargs == "?" and getattr(options, action.dest) is None
            if is_open and len(left) == 1 and not left[0].startswith("-"):
                setattr(options, action.dest, left.pop())
        return options, left

    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            message += suggestion(choice[1], [*re.findall(r"\w+", choice[2]), *SHORT_FORMS])
        elif flag := re.search(r"unrecognized arguments:.*? (--[\w-]+)", message):
            message += suggestion(flag[1], self._flags())
        super().error(message)

    def _flags(self) -> Iterator[str]:
        """Those of the command that was typed."""
        for action in self._actions:
            yield from action.option_strings
            commands: Iterable[tuple[str, Parser]] = action.choices.items() if isinstance(action.choices, dict) else ()
            yield from (flag for name, command in commands if name in spelled_out()[:1] for flag in command._flags())


def spelled_out() -> list[str]:
    first, *rest = sys.argv[1:] or [""]
    return [*SHORT_FORMS[first], *rest] if first in SHORT_FORMS else sys.argv[1:]


def as_grouping(typed: str | None) -> str | None:
    """`commits`, `prs` and `pull-request` are understood. Any other text stays as it is."""
    return _GROUPINGS.get(re.sub(r"[-_ ]|s$", "", (typed or "").lower()), typed)


def as_date(typed: str | None, timezone: str | None) -> str | None:
    """`7d` is 7 days ago, and `2w` two weeks. `last` and `this` are months. Any other text stays as it is."""
    text = (typed or "").strip().lower()
    span = re.fullmatch(r"(\d{1,4}) ?(d|w)(?:ays?|eeks?)?(?: ago)?", text)
    if not span and text not in (*_NAMED_DAYS, "last", "this"):
        return typed
    from burnline import config
    from burnline.domain import periods
    from burnline.params import month_named
    from burnline.service.moment import wall_clock

    today = periods.local_date(wall_clock(), config.load({"timezone": timezone}).zone)
    if not span and text not in _NAMED_DAYS:
        return month_named(text, today)
    days = int(span[1]) * (7 if span[2] == "w" else 1) if span else _NAMED_DAYS[text]
    return (today - timedelta(days=days)).isoformat()
