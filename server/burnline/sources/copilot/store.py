"""The store's table of usage. Rows are inserted complete, so the last one read is the cursor while it is there."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct

from burnline.domain.model import UNKNOWN_MODEL, Request, Role, Trait, identity
from burnline.domain.values import count, instant, number
from burnline.sources.collector import trimmed
from burnline.sources.copilot import Copilot
from burnline.sources.copilot.records import Bill, TokenDetails, Usage
from burnline.sources.databases import DatabaseParser
from burnline.sources.decoding import decode_leniently

_TABLE = "assistant_usage_events"
_NEEDED = ("session_id", "created_at", "model", "input_tokens", "output_tokens")
_TEXTS = ("session_id", "created_at", "model", "initiator", "agent_id", "finish_reason", "token_details_json")
_COUNTS = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "reasoning_tokens")
_LONGEST_TEXT = 4096
# Times can be whole seconds, so rows that lie close together can be alike in all but their ids, which do not last.
_TWINS_BEFORE = f"""(
    SELECT count(*) FROM {_TABLE} twin WHERE twin.rowid BETWEEN {_TABLE}.rowid - 20 AND {_TABLE}.rowid - 1
        AND {" AND ".join(f"twin.{name} IS {_TABLE}.{name}" for name in _NEEDED)}
)"""


class State(Struct):
    row: int = 0
    key: int = 0


class _Row(NamedTuple):
    session: str | None
    created: str | None
    model: str | None
    initiator: str | None
    agent: str | None
    finish_reason: str | None
    token_details: str | None
    cwd: str | None
    branch: str | None
    rowid: int
    twins_before: int
    nano_aiu: object
    input: object
    output: object
    cache_read: object
    cache_write: object
    reasoning: object

    @property
    def usage(self) -> Usage:
        input, output, read, written, reasoning = map(count, self[-len(_COUNTS) :])
        return Usage(
            self.model, input, output, read, written, reasoning, Bill(number(self.nano_aiu)), self.finish_reason
        )

    @property
    def detailed_usage(self) -> Usage:
        """Give the row's usage, with its details. The column of cache writes can be 0 while the details have them."""
        usage, text = self.usage, (self.token_details or "[]").encode("utf-8", "replace")
        counts = {
            each.token_type: each.token_count
            for each in decode_leniently(b'{"entries":%b}' % text, TokenDetails).entries
        }
        fresh, read, written = (counts.get(kind, 0) for kind in ("input", "cache_read", "cache_write"))
        if counts and fresh + read + written == usage.input_tokens:
            usage.cache_read_tokens, usage.cache_write_tokens = read, written
        return usage

    @property
    def key(self) -> int:
        return identity(Copilot.name, self.session, self.created, self.model, *self.usage.counts, self.twins_before)


class Store(DatabaseParser[State], Copilot):
    allowed_columns = {_TABLE: ("id", *_TEXTS, *_COUNTS, "total_nano_aiu"), "sessions": ("id", "cwd", "branch")}  # noqa: RUF012
    state_type = State

    def read_news(self) -> Iterator[float]:
        if not self.has(_TABLE, *_NEEDED):  # before 1.0.70 there is none
            return
        is_intact = [row.key for row in self._rows([self.state.row])] == [self.state.key]
        for page, share in self.pages_after(_TABLE, self.state.row if is_intact else 0):
            for row in self._rows(page):
                self._read_row(row)
                self.state = State(row.rowid, row.key)
            yield share

    def _rows(self, rowids: list[int]) -> list[_Row]:
        has_sessions = self.has("sessions", "id")
        place = [
            f"(SELECT {self.column('sessions', name)} FROM sessions WHERE id = session_id)" if has_sessions else "NULL"
            for name in ("cwd", "branch")
        ]
        texts = [*(self.column(_TABLE, name) for name in _TEXTS), *place]
        columns = [f"substr(CAST({text} AS TEXT), 1, {_LONGEST_TEXT})" for text in texts]
        columns += ["rowid", _TWINS_BEFORE, *(self.column(_TABLE, name) for name in ("total_nano_aiu", *_COUNTS))]
        return [*map(_Row._make, self.rows_at(_TABLE, f"SELECT {', '.join(columns)} FROM {_TABLE}", rowids))]

    def _read_row(self, row: _Row) -> None:
        usage = row.detailed_usage
        if (at := instant(row.created)) is None:
            self.bad_row(_TABLE, row.rowid, "usage without a valid timestamp")
        elif any(usage.counts) or usage.usd:
            is_subagents = bool(row.agent) or row.initiator == "sub-agent"
            scope = self.scope(row.session or self.steps[-1], row.cwd, row.branch, 0, is_subagents, thread=row.agent)
            tariff = self.tariff(None, trimmed(row.model) or UNKNOWN_MODEL)
            traits = Trait.ASIDE if row.initiator == "compaction" else 0
            self.batch.requests.append(
                usage.filling(Request(row.key, 0, at, scope, tariff, Role.MIRRORED, traits=traits))
            )
