"""The filters of a page: which are in force, what each is called, and which of them a view goes by."""

import re
from datetime import date
from typing import NamedTuple

from burnline.domain import periods
from burnline.params import PageParams, Range
from burnline.render import words
from burnline.render.breakdown import Projects
from burnline.render.documents.reports import short_commit, short_id
from burnline.sources import label

RANGES: dict[Range, str] = {
    "today": "Today",
    "week": "This week",
    "month": "This month",
    "lastMonth": "Last month",
    "all": "All time",
}
# These views go by only some filters. They keep the others for the next view.
_APPLIED = {"blocks": ("dates", "source"), "plan": ("dates", "source"), "block": (), "session": ()}


class Filter(NamedTuple):
    text: str
    removal: dict[str, object]  # the parameters of the page without it
    is_applied: bool


def source_of(place: PageParams) -> str | None:
    """Give the agent that is filtered for, and not one that only names an account or a block."""
    return place.source if place.source_is_filter or not _is_of_an_account(place) else None


def _is_of_an_account(place: PageParams) -> bool:
    return place.account is not None or place.view == "block"


def session_of(place: PageParams) -> str | None:
    """Give the session that is filtered for, and not one that is the page's subject."""
    return None if place.view == "session" else place.session


def in_force(place: PageParams, projects: Projects) -> list[Filter]:
    found: list[Filter] = []

    def add(kind: str, text: str, **removal: object) -> None:
        found.append(Filter(text, removal or {kind: None}, kind in _APPLIED.get(place.view, (kind,))))

    if dates := dates_name(place):
        add("dates", dates, range="all", since=None, until=None)
    if projects.chosen:
        add("project", f"Project: {chosen_name(projects)}", project=None, folder=None)
    if source := source_of(place):
        add(
            "source",
            f"Agent: {label(source)}",
            sourceIsFilter=None,
            source=source if _is_of_an_account(place) else None,
        )
    session = session_of(place)
    for kind, name, value in (
        ("branch", "Branch", place.branch),
        ("pullRequest", "Pull request", place.pull_request),
        ("commit", "Commit", place.commit and short_commit(place.commit)),
        ("provider", "Provider", place.provider),
        ("machine", "Machine", place.machine),
        ("session", "Session", session and short_id(session)),
    ):
        if value is not None:
            add(kind, f"{name}: {value}")
    return found


def dates_name(place: PageParams) -> str:
    """Name the dates or the range, unless that is all time."""
    since, until = place.since, place.until
    if since and until:
        if since == until:
            return f"{since:%A} {since}"
        return f"{since:%B %Y}" if month_of(since, until) else f"{since} to {until}"
    if since or until:
        return f"Since {since}" if since else f"Until {until}"
    return "" if place.range == "all" else RANGES[place.range]


def month_of(since: date | None, until: date | None) -> date | None:
    """Give the first day of the month, if the dates are exactly one."""
    is_whole = since and until and since == until.replace(day=1) and until == periods.last_of_month(until)
    return since if is_whole else None


def project_name(project: str, projects: Projects) -> str:
    """Give the shortest end of a project's path that no other project's has."""
    if project not in projects.ambiguous:
        return words.base_name(project)
    others = projects.ambiguous - {project}
    ends = (project[separator.start() :] for separator in reversed([*re.finditer(r"[/\\]", project)]))
    return next((end[1:] for end in ends if not any(other.endswith(end) for other in others)), project)


def chosen_name(projects: Projects) -> str:
    """Name the chosen project. A folder that covers others is another thing than its own project, and says so."""
    name = project_name(projects.chosen, projects) if projects.chosen else ""
    return f"{name} with {words.plural(projects.inside, 'project')} inside" if projects.inside else name


def only_a_part(by: str, place: PageParams) -> str:
    """Say so, if a list's rows count less than the pages that they open."""
    if by not in ("project", "branch", "pullRequest", "commit"):
        return ""
    if place.view == "block":
        return "Only the part that was done in this block."
    for kind, value, where in (
        ("commit", place.commit, "for this commit"),
        ("pullRequest", place.pull_request, "for this pull request"),
        ("branch", place.branch, "on this branch"),
    ):
        if value and kind != by:
            return f"Only the part that was done {where}."
    return ""
