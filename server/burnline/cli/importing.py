"""`burnline import`."""

from argparse import Namespace
from pathlib import Path

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.render import words


def run(options: Namespace) -> None:
    path = Path(options.file).expanduser()
    with indexed_service(index=False) as service:
        held, added = service.import_from(path)
    summary = f"Merged {words.plural(held, 'request')} from {path}; {max(0, added):,} of them were new here."
    output.print_text(words.printable(summary) + "\n")
