"""What every parser shares: its saved state, its batch of events, and the ids of scopes and tariffs."""

from collections.abc import Callable
from typing import Generic, TypeVar

import msgspec
from msgspec.structs import replace

from burnline.domain.model import (
    END_OF_TIME,
    MAIN_THREAD,
    UNKNOWN_THREAD,
    Batch,
    Problem,
    Retraction,
    Scope,
    Tariff,
    Title,
    identity,
    valid_text,
)
from burnline.sources.agent import Agent
from burnline.system.paths import canonical_directory

StateT = TypeVar("StateT", bound=msgspec.Struct)

MAX_TITLE_LENGTH = 200
MAX_PROBLEMS_PER_BATCH = 100


class Collector(Agent, Generic[StateT]):
    """Turns one log into events. It does no I/O and never raises on bad input."""

    state_type: type[StateT]

    def __init__(self, root: str, relative_path: str, saved_state: bytes = b"") -> None:
        self.root = valid_text(root)
        self.relative_path = valid_text(relative_path)
        self.steps = self.relative_path.replace("\\", "/").split("/")
        self.state = msgspec.json.decode(saved_state, type=self.state_type) if saved_state else self.state_type()
        self.batch = Batch()
        self.log = 0
        # The reader hands over the contents of the files at a path that `side_patterns` allows.
        self.side_files: Callable[[str], list[bytes]] = lambda path: []
        self._scopes: dict[tuple[object, ...], int] = {}
        self._tariffs: dict[tuple[str | None, ...], int] = {}

    def side_file(self, path: str) -> bytes:
        return next(iter(self.side_files(path)), b"")

    def take_batch(self) -> Batch:
        """Hand over the events since the last call."""
        batch, self.batch = self.batch, Batch()
        self._scopes.clear()
        self._tariffs.clear()
        return batch

    def saved_state(self) -> bytes:
        return msgspec.json.encode(self.state)

    def problem(self, reason: str, line: int | None = None) -> None:
        if len(self.batch.problems) < MAX_PROBLEMS_PER_BATCH:
            self.batch.problems.append(Problem(line or self._current_line(), reason))

    def _current_line(self) -> int:
        return 0

    def missing_time(self) -> None:
        self.problem("usage without a valid timestamp")

    def retract(self, family: int, member: int = 0, *, session: str = "", own: bool = False) -> None:
        """Take back an event that an earlier revision made of this line or, if `own`, that this one did too.

        Name the session wherever another log could rightly give the same key. The ledger finds what earlier revisions
        overcounted by itself, except in a log that was moved or rewritten since, or that format 1 stored.
        """
        first_spared_revision = self.revision + 1 if own else self.revision
        self.batch.retractions.append(Retraction(family, member, first_spared_revision, session))

    def title(self, session: str, text: str | None, *, custom: bool, at: int) -> None:
        if text and text.strip():
            titles = self.batch.titles
            if titles and (titles[-1].session, titles[-1].custom) == (session, custom) and titles[-1].at <= at:
                titles.pop()  # agents repeat the title all through a log
            titles.append(Title(session, text.strip()[:MAX_TITLE_LENGTH], custom, at))

    def withhold_title(self, session: str, *, custom: bool = True) -> None:
        """Keep a session's title out of the ledger for good, by an empty one that outranks it.

        Unless `custom`, a name that the user gives still counts.
        """
        if (empty := Title(session, "", custom, END_OF_TIME)) not in self.batch.titles[-1:]:
            self.batch.titles.append(empty)

    def scope(
        self,
        session: str,
        project: str | None,
        branch: str | None,
        started: int,
        subagent: bool = False,
        copied: bool = False,
        *,
        thread: str | None = None,
        agent_type: str | None = None,
        skill: str | None = None,
        directory_hash: str | None = None,
        billing: str | None = None,
        side_call: str | None = None,
        delegated: bool = False,
        workdir: str | None = None,
    ) -> int:
        details = thread, agent_type, skill, directory_hash, billing, side_call, delegated, workdir
        key = (session, project, branch, started, subagent, copied, details)
        if (known := self._scopes.get(key)) is None:
            directory = canonical_directory(project) if project else None
            place = session, directory, branch or None, subagent, copied, started
            scope = replace(
                Scope(self.name, self.root, *place, self.revision, self.log, directory, branch),
                thread=(thread or UNKNOWN_THREAD) if subagent else MAIN_THREAD,
                agent_type=trimmed(agent_type),
                skill=trimmed(skill),
                directory_hash=None if directory else directory_hash,
                billing=billing,
                side_call=side_call,
                delegated=delegated,
            )
            known = scope.key
            if workdir and workdir != project:
                self.batch.workdirs[known := identity(known, workdir)] = workdir
            self._scopes[key] = known
            self.batch.scopes[known] = scope
        return known

    def tariff(
        self, provider: str | None, model: str | None, service_tier: str = "", speed: str = "", region: str = ""
    ) -> int:
        key = (provider, model, service_tier, speed, region)
        if (known := self._tariffs.get(key)) is None:
            known = self._tariffs[key] = identity(*key)
            self.batch.tariffs[known] = Tariff(*key)
        return known


def trimmed(name: str | None) -> str | None:
    return (name and name.strip()) or None
