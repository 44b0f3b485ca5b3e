"""Has the dashboard drawn: as one page for a browser, or a view at a time for an editor."""

from functools import partial
from pathlib import Path

from msgspec.structs import asdict, replace

from burnline.domain import periods
from burnline.params import Filters, PageParams, PlanParams, SessionParams, in_days
from burnline.results import Result
from burnline.results.plans import Plans
from burnline.service.dashboard import ranges
from burnline.service.dashboard.figures import Figures
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.service.reports import conversations, plans, reports
from burnline.system import locations


class LivePage(Result):
    html: str
    session: str | None  # the one that is shown, so that a renewal can stay with it


def html(service: Service, filters: Filters) -> str:
    from burnline.render import dashboard

    moment = service.moment(filters)
    filters = in_days(filters, moment.now, moment.zone)
    place = PageParams(**asdict(filters))
    service.follow_commits()
    data = service.query(lambda history: Figures(service, history, place, moment).for_a_browser(), filters.folder)
    return dashboard.page(data, filters, moment.now, moment.zone)


def private_file(service: Service, filters: Filters) -> Path:
    """For a browser. There is one such file, which only the user can read."""
    path = locations.page_file()
    locations.write_atomically(path, html(service, filters).encode())
    return path


def live_page(service: Service, place: PageParams) -> LivePage:
    moment = service.moment(place)
    place = in_days(place, moment.now, moment.zone)
    if place.view == "session" and not place.session:
        latest = service.session(SessionParams(folder=place.folder))
        place = replace(place, session=latest.id if latest else None)
    if place.names_work or place.by in ("commit", "pullRequest"):
        service.follow_commits(for_all=place.by == "commit" and not place.names_work)
    of_plans = _plans(service, place, moment) if place.view == "plan" else Plans([])
    draw = partial(_draw, service, place, moment, of_plans)
    return LivePage(service.query(draw, place.folder), place.session)


def _plans(service: Service, place: PageParams, moment: Moment) -> Plans:
    since, until = ranges.chosen(place, periods.local_date(moment.now, moment.zone))
    return plans.plans(service, PlanParams(place.timezone, place.source, place.account, since, until))


def _draw(service: Service, place: PageParams, moment: Moment, of_plans: Plans, history: History) -> str:
    from burnline.render.dashboard.pages import Pages

    figures = Figures(service, history, place, moment)
    pages = Pages(
        place, moment.now, moment.zone, figures.projects(), is_live=True, machines=figures.machines, dates=figures.dates
    )
    match place.view:
        case "overview":
            return pages.overview(figures.overview())
        case "report":
            return pages.report(figures.report())
        case "blocks":
            return pages.blocks(figures.blocks())
        case "block":
            return pages.block(figures.block())
        case "explain":
            return pages.explanation(figures.explanation(place), figures.accounts())
        case "plan":
            return pages.plans(of_plans)
        case "session":
            if not (session := reports.session(history, figures.selection.session or "")):
                return pages.session(None, None)
            return pages.session(session, conversations.course(history, session.id), figures.listed_part())
