"""A branch, pull request or commit: as Markdown to paste into a pull request, and as a view for its owner."""

import re
from collections.abc import Callable, Sequence
from datetime import tzinfo

from burnline.render import words
from burnline.render.documents import reports
from burnline.render.models import merged
from burnline.render.writers.document import Column, Document, Facts, Heading, Paragraph, Table
from burnline.render.writers.markdown import escape
from burnline.results import Row, Summary, Totals
from burnline.sources import label

STANDS_FOR_IT = "No pull request is linked, so the branch stands for it."
_AFTER_LAST = "After the last commit"
_PASTED_COMMITS = 12
_VIEWED_COMMITS = 100
_MODELS = 5
_PATH = re.compile(r"[/\\~]|[A-Za-z]:[/\\]")

Quote = Callable[[str], str]


def for_pasting(result: Summary) -> str:
    """It names no path and no session. GitHub finds @names and #numbers even if they are escaped, but not in code."""
    parts = [f"### {_title(result, _code)}"]
    if not result.totals.has_usage:
        return f"{parts[0]}\n\nNo usage found.\n"
    parts.append("\n".join(f"- **{name}:** {value}" for name, value in _facts(result, _code, escape)))
    if commits := _commits(result, _PASTED_COMMITS, lambda text: _in_cell(_code(text))):
        lines = (f"| {escape(key)} | {name} | {escape(words.cost_cell(row))} |" for key, name, row in commits)
        parts.append("\n".join(["| Commit | Subject | Cost |", "| :--- | :--- | ---: |", *lines]))
    notes = [*_scope_notes(result), words.who_pays([result.totals])]
    if unpriced := result.totals.unpriced_requests:
        notes.append(f"No price is known for {words.plural(unpriced, 'request')}; a + marks sums that leave some out.")
    if result.totals.lower_bound_requests:
        notes.append(words.LOWER_BOUND)
    notes.append("Counted by burnline, from one person's agent logs.")
    return "\n\n".join([*parts, f"*{escape(' '.join(notes))}*"]) + "\n"


def view(result: Summary, zone: tzinfo) -> Document:
    document: Document = [Heading(_title(result, str))]
    if not result.totals.has_usage:
        return [*document, Paragraph(reports.NOTHING)]
    url = result.pull_request and result.pull_request.url
    document.append(Facts([*_facts(result, str, str), *([("Address", url)] if url else [])]))
    if commits := _commits(result, _VIEWED_COMMITS, str):
        columns = [Column("Commit", numeric=False, picture=True), Column("Subject", numeric=False)]
        cells = [[key, name, f"{row.requests:,}", words.cost_cell(row)] for key, name, row in commits]
        document.append(Table([*columns, Column("Requests", optional=True), Column("Cost")], cells))
    names = reports.session_names(result.sessions, zone, in_one_project=True)
    cells = [[*name, words.cost_cell(row)] for name, row in zip(names.rows, result.sessions, strict=True)]
    return [
        *document,
        Table([*names.columns, Column("Cost")], cells),
        *reports.left_out(result.session_count - len(result.sessions), "session"),
        *(Paragraph(note, quiet=True) for note in _scope_notes(result)),
        *reports.price_notes(result.totals),
    ]


def _title(result: Summary, quote: Quote) -> str:
    if result.commit:
        return f"Agent cost of commit {quote(reports.short_commit(result.commit))}"
    if result.pull_request:
        return f"Agent cost of pull request {quote(result.pull_request.key)}"
    return f"Agent cost of branch {quote(result.branch)}" if result.branch else "Agent cost of this folder"


def _facts(result: Summary, quote: Quote, plain: Quote) -> list[tuple[str, str]]:
    """`quote` is for text from logs, and `plain` for burnline's own."""

    def costs(rows: Sequence[Row], name: Quote) -> str:
        return ", ".join(f"{name(row.key or words.NONE)} {plain(words.cost_cell(row))}" for row in rows)

    by_model = merged(result.models)
    totals, others = result.totals, by_model[_MODELS:]
    counts = f"{words.plural(totals.requests, 'request')} in {words.plural(result.session_count, 'session')}"
    facts = [("Cost", plain(f"{words.cost(totals)} for {counts}"))]
    if result.commit and result.commits:
        facts.append(("Subject", quote(result.commits[0].subject or words.NONE)))
    if result.branch and (result.commit or result.pull_request):
        facts.append(("Branch", quote(result.branch)))
    if result.taken_along.has_usage:
        facts.append(("Taken along", plain(f"{words.cost(result.taken_along)} of that, from the default branch")))
    if result.uncommitted.has_usage:
        facts.append((_AFTER_LAST, plain(f"{words.cost(result.uncommitted)} of that")))
    # A model that runs locally can go by its file's path.
    models = costs(by_model[:_MODELS], lambda name: quote(re.split(r"[/\\]", name)[-1] if _PATH.match(name) else name))
    rest = plain(f"{len(others):,} more {words.cost_cell(Totals.sum(others))}") if others else ""
    agents = costs(result.sources, lambda name: plain(label(name)))
    return [*facts, ("Agents", agents), ("Models", ", ".join(filter(None, [models, rest])))]


def _commits(result: Summary, most: int, quote: Quote) -> list[tuple[str, str, Totals]]:
    """Each one's short id, name and cost. The cheapest share a row where there are too many, so the rows add up."""
    commits = [row for row in result.commits if row.key]
    if result.commit or not commits:
        return []
    ranked = sorted(commits, key=lambda row: -row.cost_usd)
    cheapest = ranked[most - 1 :] if len(ranked) > most else []
    joined = {row.key for row in cheapest}
    rows: list[tuple[str, str, Totals]] = [
        (reports.short_commit(row.key or ""), quote(row.subject or words.NONE), row)
        for row in commits
        if row.key not in joined
    ]
    if cheapest:
        rows.append(("", f"{len(cheapest):,} more commits", Totals.sum(cheapest)))
    for rest in (row for row in result.commits if not row.key):
        is_after_last = (rest.requests, rest.tokens) == (result.uncommitted.requests, result.uncommitted.tokens)
        rows.append(("", _AFTER_LAST if is_after_last else "In no commit", rest))
    return rows


def _scope_notes(result: Summary) -> list[str]:
    return [STANDS_FOR_IT] if result.branch and not (result.commit or result.pull_request) else []


def _code(text: str) -> str:
    text = words.printable(text).strip() or words.NONE
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"{fence}{text}{fence}"


def _in_cell(code: str) -> str:
    """A bar ends a cell even in code. An invisible word joiner keeps a backslash from undoing its escape."""
    return code.replace("\\|", "\\\u2060|").replace("|", "\\|")
