"""Released in `burnline.service.views`."""

from burnline.params import Params, ReportParams
from burnline.service import Service
from burnline.service.views import with_projects_apart


def for_an_editor(service: Service, params: Params) -> Params:
    return with_projects_apart(service, params) if isinstance(params, ReportParams) else params
