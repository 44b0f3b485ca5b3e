"""Results as CSV in which no name can run as a spreadsheet formula."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from types import SimpleNamespace

import msgspec
from msgspec.structs import astuple

from burnline.render import currency
from burnline.render.words import printable
from burnline.results import Blocks, Event, Report, Row, Tokens, Totals

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")  # also their full-width forms
_TOTALS = ("requests", *Tokens.__struct_encode_fields__, "costUsd", "unpricedRequests", "toolCalls", "interrupted")
_NAMES = {
    "session": ("key", "title"),
    "projectBranch": ("project", "branch"),
    "commit": ("key", "subject", "at", "project", "branch"),
    "pullRequest": ("key", "url", "project", "branch"),
}
_ADDED_LAST = {"session": ("machine",), "project": ("origin",)}


def report(result: Report, by: str) -> Iterator[str]:
    def cells(row: Row) -> list[object]:
        first, added = ([getattr(row, name, None) for name in each] for each in (names, last))
        if own:
            added.append((usd := _cost(row)) and usd * own.per_usd)
        return [*first, *_totals(row), row.lower_bound_requests, *added]

    names, last, own = _NAMES.get(by, ("key",)), _ADDED_LAST.get(by, ()), currency.chosen()
    header = [by if name == "key" else name for name in names]
    return _lines(
        [*header, *_TOTALS, "lowerBoundRequests", *last, *(["localCost"] if own else [])], map(cells, result.rows)
    )


def blocks(result: Blocks) -> Iterator[str]:
    rows = ([b.source, b.start, b.end, b.basis, b.active, b.gap, *_totals(b), b.account] for b in result.blocks)
    return _lines(["source", "start", "end", "basis", "active", "gap", *_TOTALS, "account"], rows)


def events(found: Iterable[Event]) -> Iterator[str]:
    return _lines(Event.__struct_encode_fields__, map(astuple, found))


def _totals(row: Totals) -> list[object]:
    return [row.requests, *astuple(row.tokens), _cost(row), row.unpriced_requests, row.tool_calls, row.interrupted]


def _cost(row: Totals) -> float | None:
    return None if row.unpriced_requests and not row.cost_usd else row.cost_usd  # unpriced is not $0


def _lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    writer = csv.writer(SimpleNamespace(write=str))  # `writerow` returns what `write` does
    yield writer.writerow(header)
    for row in rows:
        yield writer.writerow(map(_cell, row))


def _cell(value: object) -> object:
    match value:
        case str():
            text = printable(value)
            return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
        case bool():
            return str(value).lower()
        case datetime():
            return msgspec.to_builtins(value)
        case float():
            return f"{value:.10f}".rstrip("0").rstrip(".")
    return value
