"""A folder with three projects, four weeks of work on them, and a session that is still going."""

import hashlib
import os
import random
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import msgspec

from burnline.demo import logs
from burnline.demo.logs import Conversation, Line, Turn
from burnline.domain.model import DAY, HOUR, MINUTE, SECOND, to_datetime
from burnline.sources import SOURCES
from burnline.sources.claude.settings import PLUGINS_VARIABLE, plugin_folder

_DAYS = 28
_OPUS, _SONNET, _HAIKU = "claude-opus-4-7", "claude-sonnet-4-6", "claude-haiku-4-5-20251001"
_TOOLS = ["Read"] * 6 + ["Bash"] * 5 + ["Edit"] * 4 + ["Grep"] * 2 + ["Write", None, None]
_CURRENT_TASK = ("storefront", "topic/checkout", "Add Apple Pay to the checkout")
_TASKS = (
    ("storefront", "main", "Upgrade the router"),
    ("storefront", "main", "Review the release notes"),
    ("storefront", "topic/search", "Rank search results by stock"),
    ("storefront", "topic/search", "Suggest spellings in search"),
    ("storefront", "fix/cart-race", "Find the race in the cart"),
    ("billing-api", "main", "Tidy the invoice tests"),
    ("billing-api", "topic/refunds", "Support partial refunds"),
    ("billing-api", "topic/refunds", "Make refunds idempotent"),
    ("handbook", "main", "Rewrite the on-call guide"),
)
# The current branch's commits, by age. Each earlier one has a session of its own, whatever the calendar deals.
_EARLIER_COMMITS = {
    14 * DAY: "Validate postcodes by country",
    7 * DAY: "Suggest a corrected address",
    DAY: "Keep the address after a failed payment",
}
_CURRENT_COMMITS = {110 * MINUTE: "Add the Apple Pay button", 15 * MINUTE: "Verify the merchant session"}
_AGENTS = {
    "claude": (logs.claude, (_OPUS, _OPUS, _SONNET)),
    "codex": (logs.codex, ("gpt-5.5", "gpt-5.4")),
    "pi": (logs.pi, (_SONNET,)),
}


class World:
    def __init__(self, folder: Path, now: int) -> None:
        self.folder = folder
        self.project = folder / "work" / _CURRENT_TASK[0]
        self._now = now
        self._rng = random.Random(7)
        self._current = self._conversation(_CURRENT_TASK, _OPUS, now - 160 * MINUTE, 155 * MINUTE, True, 65 * MINUTE)

    def variables(self) -> dict[str, str]:
        """These point burnline at this world, and away from the user's own logs, ledger and settings."""
        return {
            "CLAUDE_CONFIG_DIR": str(self.folder / "claude"),
            "CODEX_HOME": str(self.folder / "codex"),
            "PI_CODING_AGENT_SESSION_DIR": str(self.folder / "pi" / "sessions"),
            **{f"BURNLINE_{kind.upper()}_DIR": str(self.folder / "burnline") for kind in ("config", "data", "cache")},
        }

    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("BURNLINE_")}
        return inherited | self.variables()

    def generate(self) -> None:
        for project, branch, _ in (*_TASKS, _CURRENT_TASK):
            self._make_repository(self.folder / "work" / project, branch)
        for days_ago in range(_DAYS, 0, -1):
            self._work_for_a_day(self._now - self._now % DAY - days_ago * DAY)
        self._write("claude", logs.claude(self._current, self._rng))
        self._ship()
        self._write_limits_and_budget()
        self._connect_claude()

    def _ship(self) -> None:
        """The current branch gets its earlier work, a reflog with commits, and a pull request."""
        for age, subject in _EARLIER_COMMITS.items():
            task, start = (self.project.name, self._current.branch, subject), self._now - age - 70 * MINUTE
            self._write("claude", logs.claude(self._conversation(task, _OPUS, start, HOUR, True), self._rng))
        moves = [
            ((_DAYS + 1) * DAY, "branch: Created from HEAD"),
            *((age, f"commit: {subject}") for age, subject in (_EARLIER_COMMITS | _CURRENT_COMMITS).items()),
        ]
        ids = ["0" * 40, *(hashlib.sha256(message.encode()).hexdigest()[:40] for _, message in moves)]
        lines = (
            f"{old} {new} Demo <demo@example.com> {(self._now - age) // SECOND} +0000\t{message}\n"
            for old, new, (age, message) in zip(ids, ids[1:], moves, strict=False)
        )
        reflog = self.project / ".git" / "logs" / "refs" / "heads" / self._current.branch
        reflog.parent.mkdir(parents=True)
        reflog.write_bytes("".join(lines).encode())
        self._write("claude", [logs.pull_request_link(self._current, self._now - 14 * MINUTE, "acme/storefront", 128)])

    def _connect_claude(self) -> None:
        """The plugin is in the settings, and has reported."""
        home, data = self.folder / "claude", self.folder / "burnline"
        plugin, reports = data / plugin_folder().name, data / "reports" / "claude"
        plugin.mkdir()
        reports.mkdir(parents=True)
        (home / "settings.json").write_bytes(msgspec.json.encode({"env": {PLUGINS_VARIABLE: str(plugin)}}))
        report = {"session": self._current.id, "configDir": str(home), "at": to_datetime(self._now)}
        (reports / "demo.json").write_bytes(msgspec.json.encode(report))

    def _write_limits_and_budget(self) -> None:
        def used(percent: int, resets_in: int) -> Line:
            reset = (self._now + resets_in) // (10 * MINUTE) * (10 * MINUTE)
            return {"utilization": percent, "resets_at": to_datetime(reset).isoformat()}

        limits = {"five_hour": used(36, 135 * MINUTE), "seven_day": used(48, 3 * DAY)}
        cached = {"cachedUsageUtilization": {"fetchedAtMs": self._now - 2 * MINUTE, "utilization": limits}}
        (self.folder / "claude" / ".claude.json").write_bytes(msgspec.json.encode(cached))
        (self.folder / "burnline").mkdir(exist_ok=True)
        budget = b'[[budgets]]\nbranch = "topic/*"\nperiod = "total"\nusd = 60\n'
        # Variables do not keep burnline from the homes that agents have inside other programs.
        homes = {name: self.folder / name for name in SOURCES} | {"pi": self.folder / "pi" / "sessions"}
        roots = "".join(f"{name} = {msgspec.json.encode(str(home)).decode()}\n" for name, home in homes.items())
        (self.folder / "burnline" / "config.toml").write_bytes(budget + f"\n[roots]\n{roots}".encode())

    def append_response(self, at: int) -> None:
        last = next(turn for turn in reversed(self._current.turns) if not turn.subagent)
        turn = Turn(at, _OPUS, 6, 4200, last.cache_read + last.cache_write, 21_000, "Edit")
        self._write("claude", logs.claude(msgspec.structs.replace(self._current, turns=[turn]), self._rng))

    def _work_for_a_day(self, midnight: int) -> None:
        rng = self._rng
        is_weekend = to_datetime(midnight).weekday() >= 5
        for hour in rng.sample(range(7, 16), rng.randint(0, 1) if is_weekend else rng.randint(2, 4)):
            agent = rng.choice(["claude"] * 5 + ["codex"] * 2 + ["pi"])
            write, models = _AGENTS[agent]
            start, length = midnight + hour * HOUR + rng.randrange(HOUR), rng.randint(15, 100) * MINUTE
            chat = self._conversation(rng.choice(_TASKS), rng.choice(models), start, length, agent == "claude")
            self._write(agent, write(chat, rng))

    def _conversation(
        self, task: tuple[str, str, str], model: str, start: int, length: int, subagents: bool, pause: int = 0
    ) -> Conversation:
        rng = self._rng
        turns: list[Turn] = []
        at, cached, subagents_cached, errands = start, 0, 0, 0
        largest = 320_000 if model == _OPUS else 160_000
        while at < start + length:
            written, output = rng.randint(300, 5000), int(rng.lognormvariate(6.3, 0.9))
            turn = Turn(
                at, model, rng.randint(2, 40), output, cached, written if cached else 18_000, rng.choice(_TOOLS)
            )
            if errands:
                turn.model, turn.subagent, turn.cache_read, turn.tool = _HAIKU, True, subagents_cached, "Read"
                subagents_cached, errands = subagents_cached + turn.cache_write, errands - 1
            else:
                if turns and at - turns[-1].at > HOUR:
                    turn.cache_read, turn.cache_write = 0, cached + written
                elif cached > largest:
                    turn.cache_read, turn.cache_write, turn.after_compaction = 0, 30_000, True
                if subagents and turn.tool and rng.random() < 0.05:
                    turn.tool, errands = "Agent", rng.randint(3, 8)
                turn.skill, turn.interrupted = "review" if turn.tool == "Grep" else None, rng.random() < 0.02
                cached = turn.cache_read + turn.cache_write
            turns.append(turn)
            is_lunch = pause and not errands and at > start + (length - pause) * 0.7
            at, pause = at + (pause if is_lunch else rng.randint(10, 70) * SECOND), 0 if is_lunch else pause
        project, branch, title = task
        return Conversation(logs.new_id(rng), self.folder / "work" / project, branch, title, turns)

    def _write(self, agent: str, lines: Iterable[tuple[str, Line]]) -> None:
        files = defaultdict(list)
        for name, line in lines:
            files[self.folder / agent / name].append(line)
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.write(msgspec.json.Encoder().encode_lines(content))

    @staticmethod
    def _make_repository(folder: Path, branch: str) -> None:
        """The least that git accepts as a repository, so the demo needs no git."""
        for part in ("objects", "refs"):
            (folder / ".git" / part).mkdir(parents=True, exist_ok=True)
        (folder / ".git" / "HEAD").write_bytes(f"ref: refs/heads/{branch}\n".encode())
        (folder / ".git" / "description").write_bytes(b"")  # a clone is recognised by it
        (folder / "README.md").write_bytes(f"# {folder.name}\n\nA project for trying burnline.\n".encode())
