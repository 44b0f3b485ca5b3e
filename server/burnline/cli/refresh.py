"""`burnline refresh`."""

from argparse import Namespace

from burnline.claude_code.refresh import outcome, refresh_limits
from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError


def run(options: Namespace) -> None:
    with indexed_service() as service:
        started = service.clock()
        result = outcome(service, refresh_limits(service.config.settings), started)
    if options.format == "json":
        output.print_json(result)
    elif result.ok:
        print(result.message)
    if not result.ok:
        raise CommandError(result.message)
