"""The parser of another program's SQLite database. It words the queries, and the reader runs them."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Protocol

from burnline.sources.collector import Collector, StateT

Row = tuple[Any, ...]

PAGE_ROWS = 200  # a query is a transaction, and an open one holds the agent's checkpoints back


class TooLargeError(Exception):
    """A value is over the limit."""


class Database(Protocol):
    columns: Mapping[str, set[str]]  # those of the parser's `allowed_columns` that are there
    is_blank: bool  # it has no table at all yet
    modified: int

    def select(self, query: str, *given: object) -> list[Row]: ...


class DatabaseParser(Collector[StateT]):
    allowed_columns: ClassVar[Mapping[str, tuple[str, ...]]]  # the reader refuses every other table and column
    db: Database

    @abstractmethod
    def read_news(self) -> Iterator[float]:
        """Add the events of new and changed rows to `batch`.

        After each page, yield its share of the whole database. The batch and the state are then stored.
        """

    def column(self, table: str, name: str) -> str:
        """Write SQL for a column that some versions lack."""
        return f"{table}.{name}" if name in self.db.columns.get(table, ()) else "NULL"

    def has(self, table: str, *names: str) -> bool:
        """Tell whether the table has these columns. One that is there without them is a problem."""
        if table not in self.db.columns:
            return False
        if missing := [name for name in names if name not in self.db.columns[table]]:
            self.newer_layout(f"its table {table} has no column {missing[0]}")
        return not missing

    def newer_layout(self, finding: str) -> None:
        self.problem(f"{finding}. Is it from a newer {self.label}? Upgrade burnline to count it.")

    def pages_after(self, table: str, row: int) -> Iterator[tuple[list[int], float]]:
        """Yield the ids of the later rows, and each page's share of the table."""
        ((end,),) = self.db.select(f"SELECT coalesce(max(rowid), 0) FROM {table}")
        query = f"SELECT rowid FROM {table} WHERE rowid > ? AND rowid <= ? ORDER BY rowid LIMIT {PAGE_ROWS}"
        while page := [rowid for (rowid,) in self.db.select(query, row, end)]:
            yield page, (page[-1] - row) / end
            row = page[-1]

    def rows_at(self, table: str, query: str, rowids: Sequence[int]) -> list[Row]:
        """Run a query on the table, for the given rows alone."""
        try:
            return self.db.select(f"{query} WHERE {table}.rowid IN ({','.join(map(str, rowids))})") if rowids else []
        except TooLargeError as error:
            if len(rowids) > 1:
                return [row for rowid in rowids for row in self.rows_at(table, query, [rowid])]
            self.bad_row(table, rowids[0], str(error))
            return []

    def bad_row(self, table: str, rowid: int, reason: str) -> None:
        self.problem(f"row {rowid} of {table}: {reason}", -rowid)


def picked(column: str, *paths: str) -> str:
    """Write SQL for a copy of a JSON value with only these dotted paths. The rest of a body is conversation."""

    def below(prefix: str, rests: Sequence[str]) -> str:
        pairs = []
        for name in dict.fromkeys(rest.partition(".")[0] for rest in rests):
            deeper = [rest.partition(".")[2] for rest in rests if rest.startswith(f"{name}.")]
            value = below(f"{prefix}.{name}", deeper) if deeper else f"json_extract({column}, '{prefix}.{name}')"
            pairs.append(f"'{name}', {value}")
        return f"json_object({', '.join(pairs)})"

    return below("$", paths)
