"""`burnline status --line`."""

from argparse import Namespace
from functools import partial

from burnline.cli import hints, output
from burnline.cli.startup import indexed_service
from burnline.params import BadParameterError, StatusParams
from burnline.render.status import one_line
from burnline.results import Status
from burnline.service import Service


def run(options: Namespace, params: StatusParams) -> None:
    if options.format:
        raise BadParameterError("line", f"it cannot go with --{options.format}")
    line_of = partial(_line, options.line, params)
    if options.watch:
        from burnline.cli import watch

        watch.print_lines(params, line_of)
        return
    with indexed_service() as service:
        hints.tell(service, params)
        output.print_text(line_of(service, service.status(params)))


def _line(bar: str, params: StatusParams, service: Service, status: Status) -> str:
    if bar == "waybar":
        moment = service.moment(params)
        return output.json_line(one_line.for_waybar(status, moment.now, moment.zone))
    return f"{one_line.for_tmux(status) if bar == 'tmux' else status.text}\n"
