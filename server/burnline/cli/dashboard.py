"""`burnline dashboard`."""

import os
from argparse import Namespace

from burnline.cli import arguments, browser, hints, output
from burnline.cli.startup import indexed_service
from burnline.params import Filters
from burnline.service import dashboard


def run(options: Namespace) -> None:
    filters = arguments.parameters(options, Filters)
    with indexed_service() as service:
        hints.tell(service, filters)
        page = dashboard.html(service, filters)
    if not (options.output or options.format):
        browser.show(page, "dashboard")
    if options.output:
        with open(options.output, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(page.encode())
    if options.format:
        output.print_json({"html": page})
