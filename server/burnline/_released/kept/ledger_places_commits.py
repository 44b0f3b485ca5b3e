"""Released in `burnline.ledger.places.commits`."""

from burnline.domain.git_facts import BranchEntry
from burnline.ledger.places import commits, unexamined
from burnline.ledger.store import Connection


def copy_from(db: Connection, other: Connection) -> None:
    query = f"SELECT repository, branch, {', '.join(BranchEntry.__struct_fields__)} FROM branch_entries"
    for repository, branch, *fields in other.execute(query):
        commits.add(db, repository, branch, [BranchEntry(*fields)])
        unexamined.note(db, [(repository, branch)])


def rows_starting(db: Connection, prefix: str) -> list[int]:
    return [row for row, *_ in commits.starting(db, prefix)]
