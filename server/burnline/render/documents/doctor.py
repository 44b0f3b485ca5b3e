"""The doctor's findings as a document."""

from datetime import UTC

from burnline.render import words
from burnline.render.writers.document import Column, Document, Facts, Heading, Paragraph, Table
from burnline.results import CostCheck, Diagnosis, FolderFinding, RootFinding

_SHOWN_PROBLEMS = 40
_SHOWN_PATHS = 8


def doctor(result: Diagnosis) -> Document:
    ledger = f"{words.short_path(result.ledger_file)} ({words.plural(result.requests, 'request')})"
    columns = [Column("Source", numeric=False), Column("Folder", numeric=False), Column("Files"), Column("Size")]
    document: Document = [
        Heading(f"burnline {result.version}"),
        Facts([("Settings", words.short_path(result.config_file)), ("Ledger", ledger), ("Time zone", result.timezone)]),
        Heading("Logs", minor=True),
        Table(columns, [_root(root) for root in result.roots]),
    ]
    if result.sync_folder or result.other_machines:
        document += [Heading("Machines", minor=True), *_machines(result)]
    for folder in result.folders:
        document += [Heading(f"Folder {words.short_path(folder.path)}", minor=True), _folder(folder)]
    if result.unplaced_directories:
        advice = "They were gone when their logs were read, so each is a project. projectAliases can assign them."
        document += [Heading("Directories that could not be placed", minor=True), Paragraph(advice)]
        document.append(Paragraph(_paths(result.unplaced_directories)))
    if result.unpriced_models:
        models = ", ".join(result.unpriced_models)
        document += [Heading("Models without a price", minor=True), Paragraph(f"{models}. {words.UNPRICED_ADVICE}")]

    if result.cost_checks:
        document += [Heading("Costs beside Claude Code's own records", minor=True), _costs(result.cost_checks)]
    if result.setup:
        document += [Heading("Set-up", minor=True), *map(Paragraph, result.setup)]

    document.append(Heading("Problems", minor=True))
    for problem in result.problems[:_SHOWN_PROBLEMS]:
        line = f", line {problem.line}" if problem.line else ""
        document.append(Paragraph(f"{words.short_path(problem.file)}{line}: {problem.reason}"))
    if (more := len(result.problems) - _SHOWN_PROBLEMS) > 0:
        document.append(Paragraph(f"`burnline doctor --json` lists {more:,} more.", quiet=True))
    return document if result.problems else [*document, Paragraph("None.")]


def _root(root: RootFinding) -> list[str]:
    found = [f"{root.files:,}", f"{root.bytes / 1e6:,.1f} MB"] if root.exists else ["not there", ""]
    return [root.source, words.short_path(root.path), *found]


def _machines(result: Diagnosis) -> Document:
    folder = words.short_path(result.sync_folder) if result.sync_folder else "none"
    own = Facts([("This machine", result.machine), ("Shared folder", folder)])
    rows = [
        [each.name, f"{each.heard_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC" if each.heard_at else "not known"]
        for each in result.other_machines
    ]
    if not rows:
        return [own, Paragraph("No other machine has been heard from.")]
    return [own, Table([Column("Machine", numeric=False), Column("Last heard from", numeric=False)], rows)]


def _costs(checks: list[CostCheck]) -> Table:
    def cells(check: CostCheck) -> list[str]:
        own = "unpriced" if check.cost_usd is None else words.dollars(check.cost_usd)
        return [check.model, f"{check.runs:,}", own, words.dollars(check.agents_usd)]

    return Table(
        [Column("Model", numeric=False), *map(Column, ("Runs", "burnline", "Claude Code"))], [*map(cells, checks)]
    )


def _folder(folder: FolderFinding) -> Facts:
    return Facts(
        [
            ("Project", words.short_path(folder.project)),
            ("Git folder", words.short_path(folder.git_dir) if folder.git_dir else "none: not in a repository"),
            ("Branch", folder.branch or "none"),
            ("Reflog", f"since {folder.reflog_since:%Y-%m-%d}" if folder.reflog_since else "none"),
            ("Worktrees", _paths(folder.worktrees)),
            ("Claude logs", _paths([folder.claude_project_dir] if folder.claude_project_dir else [])),
            ("Counts usage in", _paths(folder.covered_projects)),
        ]
    )


def _paths(paths: list[str]) -> str:
    more = f" and {len(paths) - _SHOWN_PATHS:,} more" if len(paths) > _SHOWN_PATHS else ""
    return ", ".join(map(words.short_path, paths[:_SHOWN_PATHS])) + more or "none"
