"""A made-up computer: its agents' logs, its repositories and burnline's settings, all in one folder."""

import os
import random
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import msgspec

from burnline.demo import logs
from burnline.demo.logs import Conversation, Line, Turn
from burnline.domain.model import HOUR, MINUTE, SECOND, to_datetime
from burnline.sources import SOURCES
from burnline.sources.claude.settings import PLUGINS_VARIABLE, plugin_folder

OPUS, SONNET, _HAIKU = "claude-opus-4-7", "claude-sonnet-4-6", "claude-haiku-4-5-20251001"
_TOOLS = ["Read"] * 6 + ["Bash"] * 5 + ["Edit"] * 4 + ["Grep"] * 2 + ["Write", None, None]
TASKS = (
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
_AGENTS = {
    "claude": (logs.claude, (OPUS, OPUS, SONNET)),
    "codex": (logs.codex, ("gpt-5.5", "gpt-5.4")),
    "pi": (logs.pi, (SONNET,)),
}


class Computer:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder = folder
        self.claude_chats: list[Conversation] = []
        self._rng = random.Random(seed)

    def variables(self) -> dict[str, str]:
        """These point burnline at this folder, and away from the user's own logs, ledger and settings."""
        return {
            "CLAUDE_CONFIG_DIR": str(self.folder / "claude"),
            "CODEX_HOME": str(self.folder / "codex"),
            "PI_CODING_AGENT_SESSION_DIR": str(self.folder / "pi" / "sessions"),
            **{f"BURNLINE_{kind.upper()}_DIR": str(self.folder / "burnline") for kind in ("config", "data", "cache")},
        }

    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("BURNLINE_")}
        return inherited | self.variables()

    def configure(self, settings: str) -> None:
        # Variables do not keep burnline from the homes that agents have inside other programs.
        homes = {name: self.folder / name for name in SOURCES} | {"pi": self.folder / "pi" / "sessions"}
        roots = "".join(f"{name} = {toml_path(home)}\n" for name, home in homes.items())
        (self.folder / "burnline").mkdir(exist_ok=True)
        (self.folder / "burnline" / "config.toml").write_bytes(f"{settings}\n[roots]\n{roots}".encode())

    def connect_claude(self) -> None:
        """Put the plugin in Claude Code's settings."""
        plugin = self.folder / "burnline" / plugin_folder().name
        plugin.mkdir()
        (self.folder / "burnline" / "reports" / "claude").mkdir(parents=True)
        settings = {"env": {PLUGINS_VARIABLE: str(plugin)}}
        (self.folder / "claude" / "settings.json").write_bytes(msgspec.json.encode(settings))

    def report(self, name: str, session: str, at: int, **content: object) -> None:
        """Leave a report, as the plugin does after a turn."""
        report = {"session": session, "configDir": str(self.folder / "claude"), "at": to_datetime(at)} | content
        (self.folder / "burnline" / "reports" / "claude" / f"{name}.json").write_bytes(msgspec.json.encode(report))

    def work_for_a_day(self, midnight: int, sessions: tuple[int, int]) -> None:
        """`sessions` are the fewest and the most on a weekday."""
        rng = self._rng
        is_weekend = to_datetime(midnight).weekday() >= 5
        for hour in rng.sample(range(7, 16), rng.randint(0, 1) if is_weekend else rng.randint(*sessions)):
            agent = rng.choice(["claude"] * 5 + ["codex"] * 2 + ["pi"])
            _, models = _AGENTS[agent]
            start, length = midnight + hour * HOUR + rng.randrange(HOUR), rng.randint(15, 100) * MINUTE
            self.log(agent, self.conversation(rng.choice(TASKS), rng.choice(models), start, length, agent == "claude"))

    def log(self, agent: str, chat: Conversation) -> None:
        lines_of, _ = _AGENTS[agent]
        if agent == "claude":
            self.write(agent, [logs.login(chat)])
            self.claude_chats.append(chat)
        self.write(agent, lines_of(chat, self._rng))

    def conversation(
        self, task: tuple[str, str, str], model: str, start: int, length: int, subagents: bool, pause: int = 0
    ) -> Conversation:
        rng = self._rng
        turns: list[Turn] = []
        at, cached, subagents_cached, errands = start, 0, 0, 0
        largest = 320_000 if model == OPUS else 160_000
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

    def write(self, agent: str, lines: Iterable[tuple[str, Line]]) -> None:
        files = defaultdict(list)
        for name, line in lines:
            files[self.folder / agent / name].append(line)
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.write(msgspec.json.Encoder().encode_lines(content))

    def make_repository(self, name: str, branch: str) -> None:
        """The least that git accepts as a repository, so the demo needs no git."""
        folder = self.folder / "work" / name
        for part in ("objects", "refs"):
            (folder / ".git" / part).mkdir(parents=True, exist_ok=True)
        (folder / ".git" / "HEAD").write_bytes(f"ref: refs/heads/{branch}\n".encode())
        (folder / ".git" / "description").write_bytes(b"")  # a clone is recognised by it
        (folder / "README.md").write_bytes(f"# {folder.name}\n\nA project for trying burnline.\n".encode())


def toml_path(path: Path) -> str:
    return msgspec.json.encode(str(path)).decode()
