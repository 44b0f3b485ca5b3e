"""The queries by name, each with its parameters and the document that shows its result."""

from collections.abc import Callable
from typing import Any, NamedTuple

from msgspec.structs import replace

from burnline import params as p
from burnline.domain.model import MINUTE, to_instant
from burnline.ledger.queries.usage import Selection
from burnline.render.documents import blocks, machines, plan, reports, sessions, summary, top
from burnline.render.documents.doctor import doctor
from burnline.render.documents.explanation import explanation
from burnline.render.status.overview import overview, tools_used
from burnline.render.writers.document import Document, Paragraph
from burnline.results import Report, Status
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits.blocks import account_of
from burnline.service.moment import Moment
from burnline.service.reports.plans import plans
from burnline.service.reports.reports import branch_grouping, report, select
from burnline.service.reports.summary import summary as summarise

_RECENT_TOOLS = 30 * MINUTE
_LIVE_ROWS = 5
_RECENT_BLOCKS = 12
_SCREENFUL = 14


class Query(NamedTuple):
    params: type[p.Params]
    answer: Callable[[Service, Any], Any]
    show: Callable[[Any, Any, Moment], Document]

    def document(self, service: Service, params: p.Params) -> Document:
        moment = service.moment(params)
        params = p.in_days(params, moment.now, moment.zone)
        if isinstance(params, p.BlocksParams) and (params.since, params.limit) == (None, None):
            params = replace(params, limit=_RECENT_BLOCKS)
        asked = params
        if isinstance(params, p.ReportParams):
            asked = params = _for_people(service, params)
            if params.by == "model":  # its document applies the limit, once each model has one row
                asked = replace(params, limit=None)
        return self.show(self.answer(service, asked), params, service.moment(params))


QUERIES = {
    "status": Query(
        p.StatusParams,
        Service.status,
        lambda result, _, moment: overview(result, next(iter(result.folders), None), moment.now, moment.zone),
    ),
    "check": Query(p.CheckParams, Service.check, lambda result, *_: [Paragraph(result.message)]),
    "top": Query(p.Params, Service.top, lambda result, _, moment: top.view(result, moment.now)),
    "report": Query(
        p.ReportParams, Service.report, lambda result, params, moment: reports.report(result, params, moment.zone)
    ),
    "blocks": Query(p.BlocksParams, Service.blocks, lambda result, _, moment: blocks.blocks(result, moment.zone)),
    "session": Query(p.SessionParams, Service.session, lambda result, _, moment: sessions.session(result, moment.zone)),
    "explain": Query(
        p.ExplainParams, Service.explain, lambda result, params, moment: explanation(result, params, moment.zone)
    ),
    "summary": Query(p.SummaryParams, summarise, lambda result, _, moment: summary.view(result, moment.zone)),
    "plan": Query(p.PlanParams, plans, lambda result, _, moment: plan.view(result, moment.now, moment.zone)),
    "doctor": Query(p.DoctorParams, Service.doctor, lambda result, *_: doctor(result)),
    "machines": Query(
        p.MachinesParams,
        Service.machines,
        lambda result, params, moment: machines.machines(result, params, moment.now, moment.zone),
    ),
}


def _for_people(service: Service, params: p.ReportParams) -> p.ReportParams:
    """A screenful of what is recent or costly."""
    has_dates = params.by in ("day", "week", "month") and params.since is not None
    params = replace(params, order=params.order or "recent")
    if params.limit is None and not has_dates:
        params = replace(params, limit=_SCREENFUL)
    return with_projects_apart(service, params)


def with_projects_apart(service: Service, params: p.ReportParams) -> p.ReportParams:
    """A report by branch names the projects too, if it covers several."""
    if params.by != "branch":
        return params
    zone = service.moment(params).zone
    by = service.query(lambda history: branch_grouping(history, select(history, params, zone)), params.folder)
    return replace(params, by=by)


def live_view(service: Service, status: Status) -> Document:
    """The overview, with the sessions that burn the most, and the tools of the active block or the last half hour."""
    moment = service.moment(p.Params())
    folder = next(iter(status.folders), None)
    lead = next(iter(status.seen_from(folder).blocks), None)

    def tools(history: History) -> Report:
        span = Selection(since=moment.now - _RECENT_TOOLS)
        if lead:
            span = Selection.of(account_of(history, lead), to_instant(lead.start), to_instant(lead.end))
        return report(history, span, "tool", moment.zone, _LIVE_ROWS)

    busiest = service.top(p.Params()).sessions[:_LIVE_ROWS]
    table = top.table(busiest, moment.now) if busiest else None
    return overview(status, folder, moment.now, moment.zone, tools_used(service.query(tools)), sessions=table)
