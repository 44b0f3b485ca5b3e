"""`burnline backup`."""

import os
from argparse import Namespace
from pathlib import Path

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.domain.model import valid_text
from burnline.errors import CommandError
from burnline.ledger.safety import backup
from burnline.ledger.store import LedgerError, Store
from burnline.render.words import printable
from burnline.service.history import History
from burnline.system import locations


def run(options: Namespace) -> None:
    target = Path(os.path.realpath(os.path.expanduser(options.file)))
    if options.file.endswith(("/", os.sep)):
        raise CommandError(f"cannot back up to {options.file}: it names a folder; name a file in it")

    def write(history: History) -> int:
        try:
            return backup.write(history.db, target, force=options.force)
        except LedgerError as error:  # most likely the target's disk, which is no reason to give up the ledger
            raise CommandError(f"cannot back up to {target}: {error}") from error

    try:
        backup.check_target(target, Store(locations.data_dir()).path)
        with indexed_service() as service:
            requests = service.query(write)
    except OSError as error:
        raise CommandError(f"cannot back up to {target}: {error.strerror or error}") from error
    counted = f"{requests:,} request{'' if requests == 1 else 's'}"
    output.print_text(f"Backed up {counted} to {printable(valid_text(str(target)))}.\n")
