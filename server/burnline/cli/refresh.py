"""`burnline refresh`."""

import sys
from argparse import Namespace

from burnline.claude_code.refresh import homes_to_refresh, outcome, refresh_limits
from burnline.cli import output
from burnline.cli.startup import indexed_service


def run(options: Namespace) -> None:
    with indexed_service() as service:
        homes, started = homes_to_refresh(service, options.account), service.clock()
        if sys.stderr.isatty():
            print("Asking Claude Code, which can take a minute or more…", file=sys.stderr)
        result = outcome(service, refresh_limits(service.config.settings, homes), started, homes)
    output.print_outcome(result, as_json=options.format == "json")
