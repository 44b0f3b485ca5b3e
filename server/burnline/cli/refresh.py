"""`burnline refresh`."""

from argparse import Namespace

from burnline.cli import output
from burnline.cli.queries import indexed_service
from burnline.service.refresh import outcome, refresh_limits


def run(options: Namespace) -> None:
    with indexed_service() as service:
        started = service.clock()
        result = outcome(service, refresh_limits(service.config.settings), started)
    if options.format == "json":
        output.print_json(result)
    elif result.ok:
        print(result.message)
    if not result.ok:
        raise output.CommandError(result.message)
