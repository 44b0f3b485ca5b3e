"""Counts one reply, from any layout. Forks and upgrades copy replies under new ids, so no key holds an id."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from burnline.domain.model import (
    END_OF_TIME,
    MAIN_THREAD,
    UNKNOWN_MODEL,
    Action,
    Compaction,
    Request,
    Role,
    Trait,
    identity,
)
from burnline.domain.values import cost, instant
from burnline.sources.collector import Collector, StateT, trimmed
from burnline.sources.opencode.records import Message, Model, Part, Session, Tokens

_DEEPEST_SUBAGENT = 20
_NO_TITLE = "New session - "

Key = tuple[int, int]  # a request's family and member


class Replies(Collector[StateT]):
    has_inflated_costs: ClassVar[bool] = False  # whether a message's cost takes in that of its subagents

    @abstractmethod
    def session(self, id: str) -> Session | None: ...

    def count(
        self, message: Message, parts: Sequence[Part], session_id: str, at: int, *, is_v2: bool = False
    ) -> list[Key]:
        """Count a reply. Return the key of the reply's own counts, if it has any, and then those of its requests."""
        own, root = self._lineage(session_id, message)
        place = root.id, own.directory or root.directory, None, instant(own.time.created) or END_OF_TIME
        agent_type = message.agent if own.parent and not message.summary else None
        scope = self.scope(*place, bool(own.parent), thread=own.id, agent_type=agent_type)
        model = Model(message.model_id, message.provider) if message.model_id else message.model
        tariff = self.tariff(trimmed(model.provider), trimmed(model.id) or UNKNOWN_MODEL)

        calls = [part for part in parts if part.type == "tool"]
        for number, call in enumerate(calls):
            key = identity(self.name, at, call.call or number)
            self.batch.actions.append(Action(key, at, scope, tariff, call.tool or "unknown"))
        if message.error.name == "MessageAbortedError" or message.error.type == "aborted":
            self.batch.actions.append(Action(identity(self.name, at, None), at, scope, tariff, None))
        has_failed = message.error.name or message.error.type or message.status not in (None, "completed")
        if message.summary and (message.time.completed or is_v2) and not has_failed:
            self.batch.compactions.append(Compaction(root.id, own.id if own.parent else MAIN_THREAD, at))

        # The upgrade to 2.x copies a reply without its `total`, so such a row gives way to the older one.
        role, keys = Role.SIDECHAIN if is_v2 else Role.PLAIN, list[Key]()
        for tokens, usd in self._steps(message, parts):
            family = self._family(at, model, tokens)
            while (family, int(is_v2)) in keys:  # two steps with the same counts
                family = identity(family)
            request = _with_tokens(Request(family, int(is_v2), at, scope, tariff, role, logged_cost=usd), tokens)
            request.traits = Trait.KNOWN | (Trait.ASIDE if message.summary else 0)
            request.traits |= Trait.CALLS_TOOL if calls else 0
            self.batch.requests.append(request)
            keys.append((request.family, request.member))
        if message.tokens and any(message.tokens.counts):
            keys = [*dict.fromkeys([(self._family(at, model, message.tokens), int(is_v2)), *keys])]
        return keys

    def take_back(self, earlier: Sequence[Key], current: Sequence[Key]) -> None:
        """Retract a reply's earlier counts.

        The counts are in the key, so a reply whose counts have grown would be counted twice.

        A step's counts are final. It stays, though an undo removes it or a fork has not copied it yet.
        """
        if earlier and current and earlier[0] not in current:
            self.retract(*earlier[0], own=True)

    def _family(self, at: int, model: Model, tokens: Tokens) -> int:
        return identity(self.name, at, model.id, *tokens.counts)

    def _steps(self, message: Message, parts: Sequence[Part]) -> list[tuple[Tokens, float]]:
        """List a reply's steps. A message of several steps keeps only the tokens of the last."""
        ends = [part for part in parts if part.type == "step-finish"]
        steps = [(end.tokens or Tokens(), cost(end.cost)) for end in ends]
        if len(steps) <= 1:
            usd = sum(usd for _, usd in steps) if self.has_inflated_costs else cost(message.cost)
            steps = [(message.tokens or Tokens(), usd)]
        return [(tokens, float(usd)) for tokens, usd in steps if any(tokens.counts) or usd]

    def _lineage(self, session_id: str, message: Message) -> tuple[Session, Session]:
        """Find the message's session, and the one at the top of its parents, whose title is noted."""
        own = root = self.session(session_id) or Session(session_id, directory=message.path.cwd)
        for _ in range(_DEEPEST_SUBAGENT):
            if root.parent:
                root = self.session(root.parent) or Session(root.parent)
        if root.title and not root.title.startswith(_NO_TITLE):
            self.title(root.id, root.title, custom=False, at=instant(root.time.updated) or 0)
        return own, root


def _with_tokens(request: Request, tokens: Tokens) -> Request:
    request.input, request.output = tokens.input, tokens.billed_output
    request.cache_read, request.cache_write = tokens.cache.read, tokens.cache.write
    request.reasoning = min(tokens.reasoning, request.output)
    return request
