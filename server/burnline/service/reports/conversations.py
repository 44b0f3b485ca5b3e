"""The turns and cache misses of some sessions."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from burnline.domain.model import END_OF_TIME, MAIN_THREAD, Trait, to_datetime
from burnline.domain.sums import Tally
from burnline.engine import prompt_cache
from burnline.engine.prompt_cache import Miss
from burnline.engine.turns import Turn, turns
from burnline.ledger.queries import conversations, lookups
from burnline.ledger.queries.usage import Selection
from burnline.render.breakdown import Course, Step
from burnline.results import CacheMisses, MissCause, NotKnown, TurnRow
from burnline.service.history import History
from burnline.sources import SOURCES


class _Ranked(NamedTuple):
    cost: float
    tokens: int
    start: int
    session: str
    number: int
    turn: Turn
    tool_calls: int
    interrupted: int


class Analysis:
    """It goes through one session at a time, and keeps only the costliest turns."""

    def __init__(self, history: History, sessions: Iterable[str], selection: Selection, most_turns: int) -> None:
        self.misses: list[Miss] = []
        self.turn_count = 0
        self.not_known = NotKnown()
        self._history, self._selection = history, selection
        ranked = (turn for session in sessions for turn in self._read(session))
        self._costliest = heapq.nlargest(max(1, most_turns), ranked)[:most_turns]

    def turn_rows(self) -> list[TurnRow]:
        rows = []
        for each in self._costliest:
            tally = Tally.sum(exchange.tally() for exchange in each.turn.exchanges)
            tally = replace(tally, tool_calls=each.tool_calls, interrupted=each.interrupted)
            rows.append(TurnRow.of(tally, session=each.session, at=to_datetime(each.start)))
        return rows

    def misses_by_cause(self) -> list[CacheMisses]:
        rows: dict[MissCause, CacheMisses] = {}
        for miss in self.misses:
            row = rows.setdefault(miss.cause, CacheMisses(miss.cause, 0, 0.0))
            row.count, row.unpriced = row.count + 1, row.unpriced + (miss.extra_usd is None)
            row.extra_usd = round(row.extra_usd + (miss.extra_usd or 0), 8)
        return sorted(rows.values(), key=lambda row: (-row.extra_usd, row.cause))

    def _read(self, session: str) -> Iterable[_Ranked]:
        db = self._history.db
        exchanges = conversations.exchanges(db, session, self._selection)
        selected = [each for each in exchanges if each.is_selected]
        unknown = sum(each.requests for each in selected if not each.traits & Trait.KNOWN)
        self.not_known.turns += unknown
        if (source := SOURCES.get(lookups.source_of(db, session))) and source.has_timed_cache:
            self.misses += prompt_cache.misses(exchanges, conversations.compactions(db, session))
            self.not_known.cache_misses += unknown
        else:
            self.not_known.cache_misses += sum(each.requests for each in selected)

        actions = conversations.actions(db, session, self._selection)
        calls = [at for at, is_call, _ in actions if is_call]
        interruptions = [at for at, is_call, is_subagents in actions if not is_call and not is_subagents]
        found = turns(exchanges, interruptions)
        self.turn_count += len(found)
        for number, (start, following) in enumerate(pairwise([*(turn.start for turn in found), END_OF_TIME])):
            turn = found[number]
            tool_calls = bisect_right(calls, turn.end) - bisect_left(calls, start)
            interrupted = bisect_left(interruptions, following) - bisect_left(interruptions, start)
            tokens = sum(each.total for each in turn.exchanges)
            yield _Ranked(turn.cost, tokens, start, session, number, turn, tool_calls, interrupted)


def course(history: History, session: str) -> Course:
    selection = Selection(session=session)
    source, steps, spent = SOURCES.get(lookups.source_of(history.db, session)), [], 0.0
    for each in conversations.exchanges(history.db, session, selection):
        spent += each.cost or 0
        sets_context = each.traits & Trait.KNOWN and not each.traits & Trait.ASIDE and not each.subagent
        steps.append(
            Step(each.at, source.context_after(each.context, each.total) if source and sets_context else None, spent)
        )
    compactions = [each.at for each in conversations.compactions(history.db, session) if each.thread == MAIN_THREAD]
    return Course(steps, compactions, Analysis(history, [session], selection, 0).misses)
