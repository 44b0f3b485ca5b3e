"""The machines as a document, and what a sync or an import brought."""

from collections.abc import Collection, Mapping
from datetime import tzinfo

from burnline.domain.model import MINUTE, to_instant
from burnline.params import MachinesParams
from burnline.render import words
from burnline.render.documents.reports import price_notes
from burnline.render.writers.document import Column, Document, Heading, Paragraph, Table
from burnline.results import MachineRow, Machines, Totals


def machines(result: Machines, params: MachinesParams, now: int, zone: tzinfo) -> Document:
    document: Document = [Heading("Machines"), _table(result, now, zone)]
    if params.forget:
        document.append(Paragraph(f"Removed the usage of {params.forget}."))
    if params.remember:
        document.append(Paragraph(f"{params.remember} counts again, from the shared folder or a new import."))
    if result.forgotten:
        names = ", ".join(result.forgotten)
        document.append(Paragraph(f"Forgotten: {names}. `burnline machines --remember NAME` takes one back."))
    if result.folder:
        document.append(Paragraph(f"The shared folder is {words.short_path(result.folder)}.", quiet=True))
    else:
        document.append(Paragraph("`burnline install sync FOLDER` on each machine keeps them in step.", quiet=True))
    return document + price_notes(Totals.sum(result.machines))


def _table(result: Machines, now: int, zone: tzinfo) -> Table:
    def figures(row: Totals) -> list[str]:
        return [f"{row.requests:,}", words.tokens(row.tokens.total), words.cost_cell(row)]

    def times(row: MachineRow) -> list[str]:
        return [last_word(row, now), words.day_and_clock(row.last_at, zone) if row.last_at else ""]

    columns = [
        Column("Machine", numeric=False),
        Column("Heard from", numeric=False, picture=True),
        Column("Last request", numeric=False, optional=True, picture=True, worth=2),
        Column("Requests", optional=True, worth=1),
        Column("Tokens", optional=True),
        Column("Cost"),
    ]
    footer = ["Total", "", "", *figures(Totals.sum(result.machines))] if len(result.machines) > 1 else None
    return Table(columns, [[row.name, *times(row), *figures(row)] for row in result.machines], footer)


def last_word(machine: MachineRow, now: int, lead: str = "") -> str:
    """Say how long ago another machine was heard from, after `lead`."""
    if not machine.heard_at:
        return "this machine" if machine.is_this else ""
    age = now - to_instant(machine.heard_at)
    return lead + (f"{words.rough_duration(age)} ago" if age >= MINUTE else "just now")


def after_sync(result: Machines, before: Mapping[str, int], now: int) -> list[str]:
    """Tell of each other machine. `before` holds how many requests each had."""

    def news(row: MachineRow) -> str:
        added = row.requests - before.get(row.name, 0)
        heard = last_word(row, now, ", heard from ")
        return (
            f"{row.name}: {words.plural(row.requests, 'request')} ({f'{added:,}' if added > 0 else 'none'} new){heard}."
        )

    this, *others = result.machines
    alone = [] if others or result.forgotten else ["No other machine has left its usage there yet."]
    ignored = [f"{name}: forgotten, so it is left out." for name in result.forgotten]
    return [
        f"In step with {words.short_path(result.folder or '')}, as {this.name}.",
        *map(news, others),
        *ignored,
        *alone,
    ]


def after_import(file: str, owners: Mapping[str, int], added: int, own: str, forgotten: Collection[str]) -> list[str]:
    """Tell whose requests a file held. `owners` holds how many each machine had in it."""

    def whose(name: str) -> str:
        return f"this machine ({name})" if name == own else name

    taken = {name: count for name, count in sorted(owners.items()) if count and name not in forgotten}
    merged = sum(taken.values())
    lines = [
        f"Merged {words.plural(merged, 'request')} from {file}; {max(0, min(added, merged)):,} of them were new here."
    ]
    if len(taken) == 1:
        lines.append(f"They are the usage of {whose(*taken)}.")
    elif taken:
        lines.append(f"By machine: {', '.join(f'{count:,} of {whose(name)}' for name, count in taken.items())}.")
    return lines + [
        f"Left out {words.plural(owners[name], 'request')} of {name}, which is forgotten. "
        "`burnline machines --remember NAME` takes it back; then import again."
        for name in sorted(forgotten)
        if owners.get(name)
    ]
