"""How Claude Code reports to burnline. The plugin that writes these files is in clients/claude."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec
from msgspec import Struct

from burnline.domain.model import FIVE_HOUR_MINUTES, WEEK_MINUTES, Reading, RunningCost, SpendReading, valid_text
from burnline.domain.values import cost, instant, readings
from burnline.sources.claude import homes, settings
from burnline.sources.claude.limits import SOURCE
from burnline.sources.connector import Connection, Connector, ContextReport, PluginReport
from burnline.sources.decoding import Count, Name, Time, coerce
from burnline.system.locations import extended, resolved

_WINDOWS = {"five_hour": FIVE_HOUR_MINUTES, "seven_day": WEEK_MINUTES}
_MOST_SPENT = 10_000  # percent


class _Limit(Struct, rename="camel"):
    kind: Name | None = None
    percent_used: float | None = None
    resets_at: Time = None


class _Context(Struct):
    window: Count | None = None
    tokens: Count | None = None


class _Cost(Struct, rename="camel"):
    usd: float | None = None
    has_unknown_price: bool = False


class _File(Struct, rename="camel"):
    """It has either limits, or a context and a cost."""

    session: Name | None = None
    config_dir: Name | None = None
    cwd: Name | None = None
    at: Time = None
    limits: list[_Limit] = []
    context: _Context | None = None
    cost: _Cost | None = None

    def readings(self, home: str, session: str, at: int) -> Iterator[Reading]:
        for limit in self.limits:
            if minutes := _WINDOWS.get(limit.kind or ""):
                reset = instant(limit.resets_at)
                yield from readings(SOURCE, home, None, minutes, limit.percent_used, reset, at, session)

    def spend(self, home: str, at: int) -> SpendReading | None:
        for limit in self.limits:
            if (
                limit.kind == "spend_limit"
                and limit.percent_used is not None
                and 0 <= limit.percent_used <= _MOST_SPENT
            ):
                return SpendReading(SOURCE, home, limit.percent_used, instant(limit.resets_at), at)
        return None


class ClaudeConnector(Connector):
    setup_advice = "Claude Code is in use, but does not report its limits to burnline. Run `burnline install claude`."
    silence_causes = (
        "Likely causes: the session began before the install, Claude Code is older than 2.1.287,"
        " or `disableAllHooks`, safe mode or a managed setting stops plugins."
    )
    lag_advice = (
        f'Run `burnline install statusline`, or add "{settings.REFRESH}": {settings.REFRESH_SECONDS}'
        ' to its "statusLine".'
    )

    def plugin_folder(self) -> Path:
        return settings.plugin_folder()

    def settings_file(self, home: str) -> str | None:
        return None if homes.is_for_one_session(home) else os.path.join(home, settings.FILE)

    def connection_in(self, text: str, /) -> Connection:
        return settings.connection_in(text)

    def report_in(self, data: bytes, known_homes: Sequence[str]) -> PluginReport | None:
        try:
            file = coerce(msgspec.json.decode(data), _File)
        except (ValueError, RecursionError, msgspec.DecodeError):
            return None
        session, at = file.session, instant(file.at)
        folder = homes.of_process(file.config_dir, file.cwd or "")
        if not session or at is None or not folder:
            return None
        home, size = homes.as_known(folder, known_homes), file.context
        context = ContextReport(session, size.window, size.tokens, at) if size and size.window else None
        so_far = RunningCost(session, cost(file.cost.usd), at, file.cost.has_unknown_price) if file.cost else None
        root = valid_text(home)
        return PluginReport(
            SOURCE, home, session, at, [*file.readings(root, session, at)], context, so_far, file.spend(root, at)
        )

    def session_logs(self, home: str, session: str) -> list[str]:
        projects = resolved(os.path.join(home, homes.LOG_FOLDER))
        try:
            names = os.listdir(extended(projects))
        except OSError:
            return []
        logs = (os.path.join(projects, name, f"{os.path.basename(session)}.jsonl") for name in names)
        return [log for log in logs if os.path.isfile(extended(log))]
