"""`burnline refresh`."""

import sys
from argparse import Namespace

from burnline.claude_code.refresh import homes_to_refresh, outcome, refresh_limits
from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError


def run(options: Namespace) -> None:
    with indexed_service() as service:
        homes, started = homes_to_refresh(service, options.account), service.clock()
        if sys.stderr.isatty():
            print("Asking Claude Code, which can take a minute or more…", file=sys.stderr)
        result = outcome(service, refresh_limits(service.config.settings, homes), started, homes)
    if options.format == "json":
        output.print_json(result)
    elif result.ok:
        print(result.message)
    if not result.ok:
        raise CommandError(result.message)
