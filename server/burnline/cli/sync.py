"""`burnline sync`."""

from argparse import Namespace

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.render.words import printable


def run(options: Namespace) -> None:
    with indexed_service(index=False) as service:
        service.sync()
        for trouble in service.sharing.troubles():
            output.warn(f"{trouble.path} does not count yet: {trouble.reason}")
        output.print_text(printable(f"In step with {service.sharing.folder}.") + "\n")
