"""`burnline export`."""

import gc
from argparse import Namespace
from contextlib import closing

from burnline.cli import arguments, hints, output
from burnline.cli.startup import indexed_service
from burnline.params import Filters
from burnline.render.writers import csv


def run(options: Namespace) -> None:
    gc.enable()
    filters = arguments.parameters(options, Filters)
    with indexed_service() as service, closing(service.events(filters, with_actions=options.tools)) as events:
        hints.tell(service, filters)
        for line in csv.events(events) if options.format == "csv" else map(output.json_line, events):
            output.print_text(line)
