"""`burnline import`."""

from argparse import Namespace
from collections import Counter
from pathlib import Path

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.ledger import machines
from burnline.ledger.queries import lookups
from burnline.ledger.safety.importing import current_copy
from burnline.params import check_machine_name
from burnline.render import words
from burnline.render.documents.machines import after_import
from burnline.render.steps import FrontEnd
from burnline.service import Service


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
    for failure in failures[:-1]:
        output.warn(str(failure))
    if failures:
        raise failures[-1]


def _merge(service: Service, path: Path, machine: str | None) -> list[str]:
    with current_copy(path) as other:
        maker, counts = machines.own(other), lookups.requests_by_machine(other)
    _, added = service.import_from(path, machine)
    own, owners = service.sharing.machine().name, Counter[str]()
    for name, count in counts.items():
        owners[name or machine or (maker.name if maker else own)] += count
    return after_import(str(path), owners, added, own, {*machines.names(service.store.db, forgotten=True)} - {own})
