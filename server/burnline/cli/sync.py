"""`burnline sync`."""

from argparse import Namespace
from contextlib import closing

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.render.words import printable
from burnline.service import sync_setup


def run(options: Namespace) -> None:
    with indexed_service(index=False) as service, closing(output.IndexBar()) as service.on_progress:
        result = sync_setup.sync(service)
    for problem in result.problems:
        output.warn(problem)
    if options.format == "json":
        output.print_json(result)
    elif result.ok:
        output.print_text("".join(f"{printable(line)}\n" for line in result.message.splitlines()))
    if not result.ok:
        raise CommandError(result.message)
