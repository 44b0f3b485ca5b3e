"""Asks the user's own `claude` to renew its cached limits. burnline never sees the login that it uses."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from burnline.claude_code import program
from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, MINUTE, WEEK_MINUTES, valid_text
from burnline.ledger import readings, roots
from burnline.params import BadParameterError, StatusParams
from burnline.render import limits, words
from burnline.results import Refresh
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.settings import Settings
from burnline.sources.claude import homes
from burnline.sources.claude.limits import SOURCE
from burnline.system import children

TIMEOUT_SECONDS = 180  # it scans all transcripts first
_VERSION_SECONDS = 20
_CACHE_LIFE = 90_000  # Claude Code does not look again within about a minute
_NO_TRAFFIC = "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC"
_OLDEST_VERSION = (2, 1, 302)  # an older one could take /usage for a prompt, and spend tokens on it
_USAGE = ("-p", "/usage", "--no-session-persistence", "--strict-mcp-config", "--settings", '{"disableAllHooks":true}')
_ASKED = Refresh(True, "Claude Code was asked for its limits.")


def logins(service: Service) -> list[str]:
    """The homes that someone has logged in to. Those inside other programs are theirs to run."""
    followed = dict.fromkeys(os.fsdecode(root.home) for root in service.indexer.roots if root.source == SOURCE)
    with_a_login = (home for home in followed if any(map(os.path.exists, homes.account_files(home))))
    embedded = [os.path.expanduser(pattern) for pattern in homes.embedded_homes(os.environ)]
    return [home for home in with_a_login if not any(map(Path(home).match, embedded))]


def homes_to_refresh(service: Service, account: str | None = None) -> list[str]:
    """One for each account, and each whose account is not known yet. Raises BadParameterError."""

    def choose(history: History) -> list[str]:
        with_readings = roots.with_readings(history.db, SOURCE, history.now)
        chosen: dict[tuple[str, str], str] = {}
        for home in logins(service) or [_usual_home(service.config.settings)]:
            name = history.accounts.of_root(SOURCE, valid_text(home)).name
            chosen.setdefault((name, "" if valid_text(home) in with_readings else home), home)
        names = sorted({name for name, _ in chosen})
        if account is not None and account not in names:
            raise BadParameterError("account", f"{account!r} is not one of {', '.join(names)}")
        return [home for (name, _), home in chosen.items() if account in (None, name)]

    return service.query(choose)


def refresh_limits(settings: Settings, in_homes: Sequence[str] = ()) -> Refresh:
    """It can take minutes, so call it off the follower's thread. One home's failure does not stop the others."""
    with tempfile.TemporaryDirectory(prefix="burnline-", ignore_cleanup_errors=True) as empty:
        found = _recent_program(settings, empty)
        if isinstance(found, Refresh):
            return found
        answers = {home: _ask(found, home, empty) for home in in_homes or [_usual_home(settings)]}
    failures = [
        f"{words.short_path(home)}: {answer.message}" if len(answers) > 1 else answer.message
        for home, answer in answers.items()
        if not answer.ok
    ]
    return Refresh(False, words.printable(" ".join(failures))) if failures else _ASKED


def _recent_program(settings: Settings, folder: str) -> str | Refresh:
    reason = "Put `claude` on PATH, or set claudeCommand in config.toml: Claude Code was not found."
    for candidate in program.candidates(settings.claude_command):
        try:
            _, told = children.run([candidate, "--version"], _VERSION_SECONDS, cwd=folder)
        except (OSError, subprocess.TimeoutExpired) as error:
            reason = _reason(error)
            continue
        if (version := program.version_in(told.decode(errors="replace"))) >= _OLDEST_VERSION:
            return candidate
        needed, found = (".".join(map(str, each)) for each in (_OLDEST_VERSION, version))
        reason = f"Update Claude Code to {needed} or later: this one is {found or 'of an unknown version'}."
    return Refresh(False, reason)


def _ask(claude: str, home: str, folder: str) -> Refresh:
    try:
        code, _ = children.run([claude, *_USAGE], TIMEOUT_SECONDS, cwd=folder, env=_environment(home))
    except (OSError, subprocess.TimeoutExpired) as error:
        return Refresh(False, _reason(error))
    return (
        Refresh(False, f"Try /usage in Claude Code, to see why it failed with exit status {code}.") if code else _ASKED
    )


def _reason(error: OSError | subprocess.TimeoutExpired) -> str:
    if isinstance(error, OSError):
        return f"Claude Code could not be run: {error.strerror}."
    return f"Claude Code did not answer within {error.timeout:.0f} seconds."


def outcome(service: Service, asked: Refresh, started: int, in_homes: Sequence[str] = ()) -> Refresh:
    """Take in the caches that Claude Code has written. Their times tell success, whatever its exit status was."""
    asked_homes = [valid_text(home) for home in in_homes or [_usual_home(service.config.settings)]]

    def cache_times(history: History) -> dict[str, int]:
        return {home: _cached_at(history, home) for home in asked_homes}

    before = service.query(cache_times)
    service.side_readings.collect_cached()
    cached = service.query(cache_times)
    since = started - _CACHE_LIFE if asked.ok else started
    current = {home: at for home, at in cached.items() if at >= since}
    kept = [at for home, at in current.items() if at < started and at == before[home]]

    told = []
    if figures := _figures(service, [*current]):
        age = f", as read {_age(service.clock() - min(kept))} ago" if kept else ""
        told.append(words.printable(f"Claude's limits{age}: {figures}."))
        if kept:
            told.append("Claude Code keeps a reading for about a minute.")
        if len(current) == len(cached):
            return Refresh(True, " ".join(told))
    last = max((at for home, at in cached.items() if home not in current), default=0)
    reason = _not_renewed(service.clock() - last if last else None, is_for_another=bool(figures))
    return Refresh(False, " ".join([*told, reason if asked.ok else asked.message]))


def _figures(service: Service, in_homes: Sequence[str]) -> str:
    accounts = service.query(lambda history: [history.accounts.of_root(SOURCE, home).name for home in in_homes])
    return ", ".join(
        f"{limit.account_label} {limits.window_name(limit)} {words.percent(limit.used_percent)}".lstrip()
        for limit in service.status(StatusParams()).limits
        if limit.source == SOURCE and limit.account in accounts
    )


def _not_renewed(age: int | None, *, is_for_another: bool) -> str:
    """Name the possible causes: Claude Code exits with 0 on each of them. `age` is that of its last reading."""
    missing = f"Claude Code gave no new reading{' for another account' if is_for_another else ''}"
    causes = f"offline, while the provider rate-limits the look-up (HTTP 429), or with {_NO_TRAFFIC} set"
    if age is not None:
        return f"{missing}, and its last is {_age(age)} old. It renews nothing when {causes}."
    return f"{missing}. It gets none when {causes}. It also needs a subscription's login, and an open window."


def _age(milliseconds: int) -> str:
    return words.duration(milliseconds) if milliseconds >= MINUTE else words.plural(milliseconds // 1000, "second")


def _cached_at(history: History, home: str) -> int:
    """Find the time of a home's cached reading, or 0. A session's report is no sign that the cache was renewed."""
    newest = (
        readings.latest(history.db, SOURCE, minutes, None, history.now + CLOCK_SKEW, 20, (home,))
        for minutes in (FIVE_HOUR_MINUTES, WEEK_MINUTES)
    )
    return max((reading.observed_at for found in newest for reading in found if not reading.reporter), default=0)


def _usual_home(settings: Settings) -> str:
    return homes.chosen_home(settings.roots, os.environ) or str(Path(homes.DEFAULT_HOME).expanduser())


def _environment(home: str) -> dict[str, str]:
    """Claude Code takes one folder, and keeps its cache elsewhere if it is told the default one."""
    environment = dict(os.environ)
    told = homes.chosen_home({}, environment)
    environment.pop(homes.HOME_VARIABLE, None)
    if home == told or Path(home) != Path(homes.DEFAULT_HOME).expanduser():
        environment[homes.HOME_VARIABLE] = home
    return environment
