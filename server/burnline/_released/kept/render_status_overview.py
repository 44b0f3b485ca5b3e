"""Released in `burnline.render.overview`."""

from burnline.render import words
from burnline.render.documents.reports import row_name
from burnline.render.status.overview import tools_used
from burnline.render.writers.document import Document, Facts
from burnline.results import Report


def activity(tools: Report, sessions: Report) -> Document:
    facts = [("Active session", f"{row_name('session', row)}: {words.cost(row)} in 30m") for row in sessions.rows]
    facts += [pair for part in tools_used(tools) if isinstance(part, Facts) for pair in part.pairs]
    return [Facts(facts)] if facts else []
