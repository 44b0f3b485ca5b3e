"""Whether the agents in use are set up to report their limits."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from msgspec import Struct

from burnline import locations
from burnline.engine.blocks import BLOCK
from burnline.ingest.discovery import Root, homes_of
from burnline.ingest.readings import reporting_homes
from burnline.model import HOUR, Account, valid_text
from burnline.render.words import short_path
from burnline.service.accounts import Accounts
from burnline.sources import CONNECTORS
from burnline.sources.connector import Connection

_LONG_TURN = HOUR  # a plugin may say nothing until the turn ends


class _Home(Struct, frozen=True):
    source: str
    path: str
    settings_file: str


class Connections:
    def __init__(self, roots: Sequence[Root], clock: Callable[[], int]) -> None:
        self._roots, self._clock = roots, clock
        self._known: dict[_Home, tuple[object, Connection]] = {}

    def connected(self) -> list[str]:
        """The homes that are. It is cheap enough to ask at each tick."""
        return [home.path for home in self._homes if self._is_connected(home)]

    def missing(self, accounts: Accounts) -> list[str]:
        """The agents with an account in use that has no connected home."""
        return sorted({account.source for account in self._unconnected(accounts)})

    def advice(self, accounts: Accounts) -> list[str]:
        silent = [
            f"The plugin is installed in {short_path(valid_text(home.settings_file))}, but has not reported the latest"
            f" responses. {CONNECTORS[home.source].silence_causes}"
            for home in self._homes
            if self._is_silent(home, accounts)
        ]
        return [CONNECTORS[source].setup_advice for source in self.missing(accounts)] + silent

    @cached_property
    def _homes(self) -> list[_Home]:
        return [
            _Home(source, home, file)
            for source, connector in CONNECTORS.items()
            for home in homes_of(source, self._roots)
            if (file := connector.settings_file(home))
        ]

    def _unconnected(self, accounts: Accounts) -> Iterator[Account]:
        for account in accounts:
            own = [home for home in self._homes if accounts.of_root(home.source, valid_text(home.path)) == account]
            if own and not accounts.is_idle(account) and not any(map(self._is_connected, own)):
                yield account

    def _is_connected(self, home: _Home) -> bool:
        if self._has_plugin(home) or self._settings(home).status_line:
            return True
        # A script or a project's settings can run the status line too.
        heard = reporting_homes.last_heard(home.source, home.path, "statusline")
        return heard is not None and heard > max(self._changed_at(home), self._clock() - BLOCK)

    def _is_silent(self, home: _Home, accounts: Accounts) -> bool:
        if not self._has_plugin(home):
            return False
        answered = accounts.last_request(Account(home.source, roots=(valid_text(home.path),)))
        heard = reporting_homes.last_heard(home.source, home.path, "plugin") or 0
        return answered > max(self._changed_at(home), heard + _LONG_TURN)

    def _has_plugin(self, home: _Home) -> bool:
        return self._settings(home).plugin and os.path.isdir(CONNECTORS[home.source].plugin_folder())

    def _changed_at(self, home: _Home) -> int:
        return reporting_homes.modified_at(home.settings_file) or 0

    def _settings(self, home: _Home) -> Connection:
        signature = locations.signature(home.settings_file)
        if home not in self._known or self._known[home][0] != signature:
            self._known[home] = signature, CONNECTORS[home.source].connection_in(_text_of(home.settings_file))
        return self._known[home][1]


def _text_of(file: str) -> str:
    try:
        return locations.decode_text(locations.read_small(file))
    except (OSError, UnicodeDecodeError):
        return ""
