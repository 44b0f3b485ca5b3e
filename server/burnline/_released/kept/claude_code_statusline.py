"""Released in `burnline.claude_code.statusline`."""

from burnline.claude_code.statusline import catch_up_and_report
from burnline.results import Status, Totals
from burnline.service.facade import Service
from burnline.service.moment import Moment
from burnline.sources.claude.limits import StatusLineInput


def report(service: Service, given: StatusLineInput) -> tuple[Status, Totals | None, Moment]:
    return catch_up_and_report(service, given)[0]
