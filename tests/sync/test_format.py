"""The format is released: `formats/` has a folder in each version, and the list of its fields. Change neither."""

import re
import shutil
from pathlib import Path
from typing import get_args

import msgspec
import pytest

from burnline.ledger.exchange.facts import FACTS
from burnline.ledger.exchange.parcel import Parcel
from burnline.sync import file_format
from support.machines import files_in, on

FORMATS = Path(__file__).parent / "formats"
PAGE = Path(__file__).parents[2] / "docs" / "reference" / "sync-format.md"
CLAUDE, CODEX, PI = 27_050, 770, 55
FIRST_RESPONSE = 25_400


def shapes(kind=Parcel):
    """Gives the form and the fields of each struct in a type, by its name."""
    if not (isinstance(kind, type) and issubclass(kind, msgspec.Struct)):
        return {name: shape for each in get_args(kind) for name, shape in shapes(each).items()}
    form = "array" if kind.__struct_config__.array_like else "object"
    inner = {name: shape for field in msgspec.structs.fields(kind) for name, shape in shapes(field.type).items()}
    return {kind.__name__: [form, *kind.__struct_encode_fields__]} | inner


def test_the_fields_are_those_of_the_released_version():
    lines = (FORMATS / f"{file_format.VERSION}.txt").read_text(encoding="utf-8").splitlines()
    assert shapes() == {name: shape for name, *shape in map(str.split, lines)}


def test_the_page_lists_every_field_in_its_order():
    of_parcel, of_rows = PAGE.read_text(encoding="utf-8").split("## A parcel")[1].split("## Rows")
    rows = re.findall(r"^\| `(\w+)` \| (\w+) \| (.*) \|$", of_rows, re.MULTILINE)
    listed = {name: [form, *re.findall(r"\w+", fields)] for name, form, fields in rows}
    assert listed | {"Parcel": ["object", *re.findall(r"^\| `(\w+)`", of_parcel, re.MULTILINE)]} == shapes()


def test_a_file_of_version_1_is_written_as_it_was():
    for file in files_in(FORMATS / "1"):
        assert file_format.write(file_format.read(file.read_bytes()))[0] == file.name


@pytest.mark.parametrize("name", ["laptop", "desktop"], ids=["on another machine", "on its own, wiped"])
def test_a_folder_of_version_1_is_taken_in_whole(home, name):
    """Its second file moves the repository, renames a branch, and retracts a response and a tool call of the first."""
    home.now = "2026-05-04T14:00:00Z"
    shutil.copytree(FORMATS / "1", home.path / "shared")
    with on(home, name) as machine:
        assert machine.sync() == {}
        with machine.serving() as service:
            empty = {
                fact.table for fact in FACTS if not service.store.db.execute(f"SELECT 1 FROM {fact.table}").fetchall()
            }
        assert empty == (set() if name == "desktop" else {"former_paths"})

        assert machine.spent() == (4, CLAUDE + CODEX + PI)
        assert machine.totals(source="claude")["costUsd"] == pytest.approx(0.042375)
        assert machine.totals()["toolCalls"] == 1
        assert machine.tokens_by("machine") == {"desktop": CLAUDE + CODEX + PI}
        assert machine.tokens_by("project") == {"/home/me/shop": CLAUDE + CODEX, "/code/notes": PI}
        assert machine.tokens_by("branch") == {"login": CLAUDE, "search": CODEX, None: PI}
        assert machine.tokens_by("pullRequest") == {"acme/shop#42": CLAUDE, "acme/shop#43": CODEX, None: PI}
        assert machine.tokens_by("commit")["1c9322ed5bb88f045c85c6562479a039effdf79e"] == FIRST_RESPONSE
        assert machine.tokens_by("billing") == {"plan": CLAUDE + CODEX, None: PI}
        assert [row["title"] for row in machine.ask("report", by="session", source="claude")["rows"]] == [
            "Add a login form"
        ]
        assert [(limit["source"], limit["usedPercent"]) for limit in machine.ask("status")["limits"]] == [
            ("codex", 100)
        ]
