"""A task of the classic Cline extension or of a fork. Its title is left alone: it is the first prompt."""

import codecs
from abc import abstractmethod
from typing import ClassVar

from msgspec import Struct

from burnline.domain.model import (
    COMPACTION_CALLS,
    END_OF_TIME,
    MAIN_THREAD,
    UNKNOWN_MODEL,
    Compaction,
    Request,
    Role,
    Trait,
    identity,
)
from burnline.domain.values import cost, instant
from burnline.sources.awaiting import Awaiting
from burnline.sources.collector import trimmed
from burnline.sources.decoding import Count, Name, Time, decode_whole
from burnline.sources.documents import DocumentParser

_REQUEST, _SUBAGENTS, _COMPACTION = "api_req_started", "subagent_usage", "condense_context"
_DELETIONS = ("deleted_api_reqs", "api_req_deleted")
_BILLIONTHS = 10**9

Amounts = list[int]  # input, output, cache reads, cache writes and billionths of a dollar, as they are logged


class Spend(Struct, rename="camel", gc=False):
    tokens_in: Count = 0
    tokens_out: Count = 0
    cache_reads: Count = 0
    cache_writes: Count = 0
    cost: float | None = None
    api_protocol: Name | None = None

    @property
    def amounts(self) -> Amounts:
        usd = round(cost(self.cost) * _BILLIONTHS)
        return [self.tokens_in, self.tokens_out, self.cache_reads, self.cache_writes, usd]


class Model(Struct, rename="camel", gc=False):
    provider_id: Name | None = None
    model_id: Name | None = None


class Condensing(Struct, rename="camel", gc=False):
    cost: float | None = None
    new_context_tokens: Count = 0


class Message(Struct, rename="camel", gc=False):
    ts: Time = None
    say: str | None = None
    text: str | None = None
    model_info: Model | None = None
    context_condense: Condensing | None = None


class Task(Struct):
    messages: list[Message] | None = None


class Seen(Struct):
    """By the key of each message."""

    directory: str | None = None
    counted: dict[int, Amounts] = {}  # what a deletion may come to sum up
    rests: dict[int, Amounts] = {}  # what each deletion holds beyond that


class TaskParser(DocumentParser[Task, Seen], Awaiting[Seen]):
    document_type = Task
    state_type = Seen
    keeps_state = True
    deletions_nest: ClassVar[bool]  # whether a deletion's sum takes in the deletions that it removes

    @abstractmethod
    def find_directory(self) -> str | None: ...

    @abstractmethod
    def input_has_cache(self, message: Message, spend: Spend, at: int) -> bool: ...

    def take(self, text: bytes) -> str | None:
        text = text.removeprefix(codecs.BOM_UTF8).strip()
        if not text.startswith(b"["):
            return "it is no list of messages" if text else "it is empty"
        return super().take(b'{"messages":%b}' % text)

    def read_document(self, document: Task) -> None:
        messages, seen = document.messages or [], self.state
        if messages and not any(message.ts or message.say for message in messages):
            self.problem("it is no task of a known format")
        seen.directory = seen.directory or self.find_directory()
        spending = [found for message in messages if (found := self._spending(message))]
        present = {key for key, *_ in spending}
        removed = [0] * len(Spend().amounts)
        for key, message, spend, at in spending:
            amounts, is_deletion = spend.amounts, message.say in _DELETIONS
            if self.deletions_nest or not is_deletion:
                seen.counted[key] = amounts
            if is_deletion and key not in seen.rests:
                gone = [seen.counted.pop(each) for each in seen.counted.keys() - present]
                removed = [*map(sum, zip(removed, *gone, strict=True))]
                seen.rests[key], removed = _less(amounts, removed), _less(removed, amounts)
            # A reading that never saw the removed requests, as of a copy of the task, gives the whole sum.
            if is_reduced := (rest := seen.rests.get(key, amounts)) != amounts:
                self.retract(key, own=True)
            if any(rest):
                self._count((key, int(is_reduced)), message, at, rest, self.input_has_cache(message, spend, at))

    def _spending(self, message: Message) -> tuple[int, Message, Spend, int] | None:
        at = instant(message.ts)
        if condensing := message.context_condense:
            kind, spend = _COMPACTION, Spend(cost=condensing.cost)
            if at:
                self.batch.compactions.append(Compaction(self.steps[0], MAIN_THREAD, at, condensing.new_context_tokens))
        elif message.text and message.say and message.say in (_REQUEST, _SUBAGENTS, *_DELETIONS):
            kind, (spend, fault) = message.say, decode_whole(message.text.encode(), Spend)
            if fault:
                self.problem(f"the usage of a request cannot be read: {fault}")
        else:
            return None
        if not any(spend.amounts):
            return None
        if at is None:
            self.missing_time()
            return None
        return identity(self.name, self.steps[0], at, kind), message, spend, at

    def _count(self, key: tuple[int, int], message: Message, at: int, amounts: Amounts, input_has_cache: bool) -> None:
        input, output, read, written, usd = amounts
        task, model = self.steps[0], message.model_info or Model()
        scope = self.scope(
            task,
            self.state.directory,
            None,
            END_OF_TIME,
            subagent=message.say == _SUBAGENTS,
            side_call=COMPACTION_CALLS if message.context_condense else None,
        )
        tariff = self.tariff(trimmed(model.provider_id), trimmed(model.model_id) or UNKNOWN_MODEL)
        input = without_cache(input, read + written) if input_has_cache else input
        request = Request(*key, at, scope, tariff, Role.PLAIN, input, output, read, written)
        request.logged_cost = usd / _BILLIONTHS
        request.traits = Trait.KNOWN | (0 if message.say in (_REQUEST, _SUBAGENTS) else Trait.ASIDE)
        self.batch.requests.append(request)


def without_cache(input: int, cache: int) -> int:
    """Take the cache out of the input. An input that is smaller than its cache cannot include it."""
    return input - cache if input >= cache else input


def _less(amounts: Amounts, others: Amounts) -> Amounts:
    """Subtract one spend from another. What rounding leaves of a cost is none."""
    *tokens, usd = (max(0, own - other) for own, other in zip(amounts, others, strict=True))
    return [*tokens, usd if usd > _BILLIONTHS // 10**6 else 0]
