"""Whether the agents in use are set up to report their limits."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from msgspec import Struct

from burnline.domain.model import HOUR, Account, valid_text
from burnline.engine.blocks import BLOCK
from burnline.ingest.discovery import Root, homes_of
from burnline.ingest.readings import reporting_homes
from burnline.render.status import setup_notes
from burnline.render.words import short_path
from burnline.service.limits.accounts import Accounts
from burnline.sources import CONNECTORS
from burnline.sources.connector import Connection
from burnline.system import locations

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
        unconnected = (own[0] for own in self._in_use(accounts) if not any(map(self._is_connected, own)))
        return sorted({home.source for home in unconnected if _may_have_limits(home, accounts)})

    def connectable(self, accounts: Accounts) -> list[str]:
        """While no agent is in use, those that are on this machine and have no connected home."""
        if any(map(accounts.is_used_here, accounts)):
            return []
        present = {home.source for home in self._homes if os.path.isdir(home.path) and _may_have_limits(home, accounts)}
        return sorted(present - {home.source for home in self._homes if self._is_connected(home)})

    def awaited(self, accounts: Accounts) -> list[str]:
        """The connected agents that have yet to report: for an account in use or, with none in use, at all."""
        groups = list(self._in_use(accounts))
        for source in CONNECTORS.keys() - {own[0].source for own in groups}:
            groups.append([home for home in self._homes if home.source == source])
        connected = ([home for home in own if self._is_connected(home)] for own in groups)
        return sorted({own[0].source for own in connected if own and all(self._is_new(home, accounts) for home in own)})

    def advice(self, accounts: Accounts) -> list[str]:
        silent = [
            f"The plugin is installed in {short_path(valid_text(home.settings_file))}, but has not reported the latest"
            f" responses. {CONNECTORS[home.source].silence_causes}"
            for home in self._homes
            if self._is_silent(home, accounts)
        ]
        missing = [CONNECTORS[source].setup_advice for source in self.missing(accounts)]
        lagging = [
            f"The status line in {short_path(valid_text(home.settings_file))} is not renewed while its session is idle,"
            f" so it can show an old figure. {CONNECTORS[home.source].lag_advice}"
            for home in self._homes
            if self._settings(home).lags_when_idle
        ]
        return missing + (silent or [*map(setup_notes.awaited, self.awaited(accounts))]) + lagging

    @cached_property
    def _homes(self) -> list[_Home]:
        from burnline.ingest import other_side

        return [
            _Home(source, home, file)
            for source, connector in CONNECTORS.items()
            for home in homes_of(source, self._roots)
            if (file := connector.settings_file(home)) and not other_side.owns(source, file)
        ]

    def _in_use(self, accounts: Accounts) -> Iterator[list[_Home]]:
        """The homes of each account that is, on this machine."""
        for account in accounts:
            own = [home for home in self._homes if accounts.of_root(home.source, valid_text(home.path)) == account]
            if own and accounts.is_used_here(account):
                yield own

    def _is_connected(self, home: _Home) -> bool:
        if self._has_plugin(home) or self._settings(home).status_line:
            return True
        # A script or a project's settings can run the status line too.
        heard = reporting_homes.last_heard(home.source, home.path, "statusline")
        return heard is not None and heard > max(self._changed_at(home), self._clock() - BLOCK)

    def _is_new(self, home: _Home, accounts: Accounts) -> bool:
        """The agent changes its settings too, so a change counts as connecting again only after unreported work."""
        heard = max(reporting_homes.last_heard(home.source, home.path, each) or 0 for each in ("plugin", "statusline"))
        return not heard or (heard < self._changed_at(home) and _last_answer(home, accounts) > heard + _LONG_TURN)

    def _is_silent(self, home: _Home, accounts: Accounts) -> bool:
        if not self._has_plugin(home):
            return False
        heard = reporting_homes.last_heard(home.source, home.path, "plugin") or 0
        return _last_answer(home, accounts) > max(self._changed_at(home), heard + _LONG_TURN)

    def _has_plugin(self, home: _Home) -> bool:
        return self._settings(home).plugin and os.path.isdir(CONNECTORS[home.source].plugin_folder())

    def _changed_at(self, home: _Home) -> int:
        return reporting_homes.modified_at(home.settings_file) or 0

    def _settings(self, home: _Home) -> Connection:
        signature = locations.signature(home.settings_file)
        if home not in self._known or self._known[home][0] != signature:
            self._known[home] = signature, CONNECTORS[home.source].connection_in(_text_of(home.settings_file))
        return self._known[home][1]


def _may_have_limits(home: _Home, accounts: Accounts) -> bool:
    return not accounts.is_metered(accounts.of_root(home.source, valid_text(home.path)))


def _last_answer(home: _Home, accounts: Accounts) -> int:
    return accounts.last_request(Account(home.source, roots=(valid_text(home.path),)))


def _text_of(file: str) -> str:
    try:
        return locations.decode_text(locations.read_small(file))
    except (OSError, UnicodeDecodeError):
        return ""
