"""The folders that the setting `accounts` names, which are read besides each agent's other homes."""

import os
from collections.abc import Iterator, Mapping, Sequence

from burnline.sources.accounts import LOG_FOLDERS
from burnline.system.locations import extended

Accounts = Mapping[str, Sequence[str]]


def of_source(source: str, accounts: Accounts) -> list[str]:
    return [home for _, home in each_in(accounts) if source_of(home) == source]


def each_in(accounts: Accounts) -> Iterator[tuple[str, str]]:
    """List each account's name with each of its folders."""
    return ((name, os.path.abspath(os.path.expanduser(home))) for name, homes in accounts.items() for home in homes)


def source_of(home: str) -> str | None:
    holders = (source for source, name in LOG_FOLDERS.items() if os.path.isdir(extended(os.path.join(home, name))))
    return next(holders, None)
