"""`burnline dashboard`."""

import os
import webbrowser
from argparse import Namespace

from burnline.cli import arguments, output
from burnline.cli.startup import indexed_service
from burnline.params import Filters
from burnline.service import dashboard


def run(options: Namespace) -> None:
    filters = arguments.parameters(options, Filters)
    with indexed_service() as service:
        if not (options.output or options.format):
            path = dashboard.private_file(service, filters)
            print(f"Opened {path}" if webbrowser.open(path.as_uri()) else f"No browser was found. Open {path}")
            return
        page = dashboard.html(service, filters)
    if options.output:
        with open(options.output, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(page.encode())
    if options.format:
        output.print_json({"html": page})
