"""`burnline import`."""

from argparse import Namespace
from pathlib import Path

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.ledger import machines
from burnline.params import check_machine_name
from burnline.render import words
from burnline.render.documents.machines import after_import
from burnline.render.steps import FrontEnd
from burnline.service import Service
from burnline.service.sharing_check import failure_of


def run(options: Namespace) -> None:
    """Merge each file. A bad one is named, and holds up none of the others."""
    files = options.file if isinstance(options.file, list) else [options.file]
    check_machine_name(machine := getattr(options, "machine", None))
    failures = []
    with indexed_service(index=False) as service:
        for file in files:
            try:
                lines = _merge(service, Path(file).expanduser(), machine)
            except CommandError as error:
                failures.append(error)
            else:
                output.print_text("".join(f"{words.printable(FrontEnd().text(line))}\n" for line in lines))
        if service.sharing.failure:
            output.warn(f"{failure_of(service.sharing)}.")
    for failure in failures[:-1]:
        output.warn(str(failure))
    if failures:
        raise failures[-1]


def _merge(service: Service, path: Path, machine: str | None) -> list[str]:
    owners, added = service.import_by_machine(path, machine)
    own = service.sharing.machine().name
    return after_import(str(path), owners, added, own, {*machines.names(service.store.db, forgotten=True)} - {own})
