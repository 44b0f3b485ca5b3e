"""The five queries by name, each with its parameters and the document that shows its result."""

from collections.abc import Callable
from typing import Any, NamedTuple

from burnline import params as p
from burnline.render import reports
from burnline.render.doctor import doctor
from burnline.render.document import Document
from burnline.render.overview import overview
from burnline.service.facade import Service
from burnline.service.status import Moment


class Query(NamedTuple):
    params: type[p.Params]
    answer: Callable[[Service, Any], Any]
    show: Callable[[Any, Any, Moment], Document]

    def document(self, service: Service, params: p.Params) -> Document:
        return self.show(self.answer(service, params), params, service.moment(params))


QUERIES = {
    "status": Query(
        p.StatusParams,
        Service.status,
        lambda result, _, moment: overview(result, next(iter(result.folders), None), moment.now, moment.zone),
    ),
    "report": Query(p.ReportParams, Service.report, lambda result, params, _: reports.report(result, params)),
    "blocks": Query(p.BlocksParams, Service.blocks, lambda result, _, moment: reports.blocks(result, moment.zone)),
    "session": Query(p.SessionParams, Service.session, lambda result, _, moment: reports.session(result, moment.zone)),
    "doctor": Query(p.DoctorParams, Service.doctor, lambda result, *_: doctor(result)),
}
