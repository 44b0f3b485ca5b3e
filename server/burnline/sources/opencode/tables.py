"""Follows the tables of messages. Rows are updated in place, and an undo frees their row ids for new rows.

So it watches the newest rows and the unfinished ones, and goes on from the last that is still there.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct

from burnline.domain.model import MINUTE, identity
from burnline.domain.values import instant
from burnline.sources.databases import PAGE_ROWS, DatabaseParser
from burnline.sources.decoding import coerce, decode_whole
from burnline.sources.opencode import OpenCode, queries
from burnline.sources.opencode.messages import Key, Replies
from burnline.sources.opencode.queries import V1, V2, Layout
from burnline.sources.opencode.records import Message, Parts, Session

_NEWEST_ROWS = 32
_MAX_UNFINISHED = 500  # an agent that is killed leaves one for good
_SWEEP_PAUSE = 5 * MINUTE


class Watched(Struct, array_like=True):
    id: int
    mark: int
    is_unfinished: bool = False
    keys: list[Key] = []


class Progress(Struct):
    watched: dict[int, Watched] = {}
    swept_to: int = 0
    swept_at: int = 0


class State(Struct):
    tables: dict[str, Progress] = {}


class _Row(NamedTuple):
    rowid: int
    id: object
    mark: str
    session: str | None
    created: object
    kind: str | None
    reply: str | None
    parts: str | None


class OpenCodeFormat(DatabaseParser[State], Replies[State]):
    allowed_columns = queries.ALLOWED_COLUMNS
    state_type = State

    def read_news(self) -> Iterator[float]:
        if not self.db.is_blank and not {V1.messages, V2.messages} & self.db.columns.keys():
            self.newer_layout("it has no table of messages")
        self.has("part", "message_id", "data")
        layouts = [layout for layout in (V1, V2) if self.has(layout.messages, *layout.needs)]
        for layout in layouts:
            self._layout, self._sessions = layout, dict[str, Session | None]()
            progress = self.state.tables.setdefault(layout.messages, Progress(swept_at=self.db.modified))
            self._read_rows(progress, self._changed_rows(progress) + self._rows_to_sweep(progress))
            for page, share in self.pages_after(layout.messages, max(progress.watched, default=0)):
                self._read_rows(progress, page)
                yield share / len(layouts)

    def _changed_rows(self, progress: Progress) -> list[int]:
        """Find the watched rows that have changed, and forget those that are gone.

        No new row can come before one that is still there.
        """
        found = self.rows_at(self._layout.messages, queries.marks(self._layout, self.column), [*progress.watched])
        marks = {rowid: identity(mark) for rowid, id, mark in found if identity(id) == progress.watched[rowid].id}
        progress.watched = {rowid: progress.watched[rowid] for rowid in marks}
        return [rowid for rowid, mark in marks.items() if mark != progress.watched[rowid].mark]

    def _rows_to_sweep(self, progress: Progress) -> list[int]:
        """Choose, now and then, the next page of old rows to read again, for any change that nothing else shows."""
        if abs(self.db.modified - progress.swept_at) < _SWEEP_PAUSE:
            return []
        page, _ = next(self.pages_after(self._layout.messages, progress.swept_to), ([], 0))
        progress.swept_to, progress.swept_at = page[-1] if len(page) == PAGE_ROWS else 0, self.db.modified
        newest = max(progress.watched, default=0)
        return [rowid for rowid in page if rowid <= newest]

    def _read_rows(self, progress: Progress, rowids: Sequence[int]) -> None:
        watched, query = progress.watched, queries.replies(self._layout, self.column)
        for row in map(_Row._make, self.rows_at(self._layout.messages, query, rowids)):
            before, after = watched.get(row.rowid), self._read_row(row)
            if before and before.id == after.id:
                self.take_back(before.keys, after.keys)
            watched[row.rowid] = after
        order = sorted(watched)
        unfinished = [rowid for rowid in order if watched[rowid].is_unfinished]
        progress.watched = {rowid: watched[rowid] for rowid in unfinished[-_MAX_UNFINISHED:] + order[-_NEWEST_ROWS:]}

    def _read_row(self, row: _Row) -> Watched:
        seen = Watched(identity(row.id), identity(row.mark))
        if row.kind is None:
            self.bad_row(self._layout.messages, row.rowid, "invalid JSON")
        if row.reply is None:
            return seen
        message, _ = decode_whole(row.reply.encode(), Message)
        parts, _ = decode_whole(f'{{"parts":{row.parts or "[]"}}}'.encode(), Parts)
        if (at := instant(message.time.created) or instant(str(row.created))) is None:
            self.bad_row(self._layout.messages, row.rowid, "usage without a valid timestamp")
            return seen
        session, is_v2 = row.session or self.steps[-1], self._layout == V2
        if is_v2 and row.kind == "compaction":
            message.summary = True
            if not message.model.id:
                for (latest,) in self.db.select(queries.latest_model(self.column), session, row.rowid):
                    message.model = decode_whole(latest.encode(), Message)[0].model
        seen.keys = self.count(message, parts.parts, session, at, is_v2=is_v2)
        seen.is_unfinished = not message.time.completed and message.status not in ("completed", "failed")
        return seen

    def session(self, id: str) -> Session | None:
        if id not in self._sessions:
            found = (self._session_in(layout, id) for layout in (self._layout, V1, V2))
            self._sessions[id] = next(filter(None, found), None)
        return self._sessions[id]

    def _session_in(self, layout: Layout, id: str) -> Session | None:
        rows = self.db.select(queries.session(layout, self.column), id) if self.has(layout.sessions, "id") else []
        for _, parent, directory, title, created, updated in rows:
            time = {"created": created, "updated": updated}
            return coerce({"id": id, "parentID": parent, "directory": directory, "title": title, "time": time}, Session)
        return None


class Tables(OpenCodeFormat, OpenCode):
    pass
