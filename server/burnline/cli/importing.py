"""`burnline import`."""

from argparse import Namespace
from pathlib import Path

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.ledger.safety.importing import merge_from
from burnline.render import words


def run(options: Namespace) -> None:
    path = Path(options.file).expanduser()
    with indexed_service() as service:
        if service.store.obstacle:
            raise CommandError("nothing was imported, since the ledger cannot be written")
        held, added = merge_from(service.store.db, path)
    summary = f"Merged {words.plural(held, 'request')} from {path}; {max(0, added):,} of them were new here."
    output.print_text(words.printable(summary) + "\n")
