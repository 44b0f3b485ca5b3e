"""The docs name all that exists, and their examples run."""

import os
import re
import subprocess
import sys
from inspect import isclass
from pathlib import Path

import pytest

from burnline import config, params, results
from burnline.lsp import methods
from burnline.results import plans
from burnline.settings import TEMPLATE_FIELDS, Settings
from support.logs import claude_path, fresh_response, response

REPOSITORY = Path(__file__).parent.parent


def page(name):
    return (REPOSITORY / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_protocol_page_lists_exactly_the_custom_methods():
    assert set(re.findall(r"`(burnline/\w+)`", page("reference/protocol.md"))) == {
        *methods.REQUESTS,
        methods.STATUS_CHANGED,
        methods.ALERT,
        methods.FOCUS,
        methods.REFRESH_LIMITS,
        methods.UPDATE_PRICES,
    }


def test_the_protocol_page_names_every_parameter_and_field():
    classes = [each for module in (params, results, plans, methods) for each in vars(module).values() if isclass(each)]
    kinds = {kind for kind in classes if issubclass(kind, params.Params | results.Result)} - {results.Event}
    fields = {(kind.__name__, name) for kind in kinds for name in kind.__struct_encode_fields__}
    words = set(re.findall(r"\w+", page("reference/protocol.md")))
    assert {(kind, name) for kind, name in fields if name not in words} == set()


def test_the_fields_of_an_export_are_listed_in_their_order():
    table = page("reference/reports.md").split("## Exports")[1].split("\n\n")[2]
    listed = [name for row in table.splitlines() for name in re.findall(r"`(\w+)`", row.split("|")[1])]
    assert listed == [*results.Event.__struct_encode_fields__]


def test_the_example_client_runs(home, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    home.write(claude_path(), fresh_response(1, costUSD=4.2))
    (client,) = examples("reference/protocol.md", "python")
    done = subprocess.run([sys.executable, "-c", client], capture_output=True, encoding="utf-8", timeout=60, check=True)
    assert done.stdout.startswith("$4.20")


def test_the_python_examples_run(home):
    late = response(2, "2026-05-04T18:30:00Z", costUSD=1)
    log = home.write(claude_path(), response(1, costUSD=4.2), late)
    printed = [
        subprocess.run([sys.executable, "-c", example, log], capture_output=True, text=True, check=True).stdout
        for example in examples("reference/python.md", "python")
    ]
    assert printed == ["claude-sonnet-4-5: $5.20\n0 today\n", "12:00 to 17:00 UTC\n18:00 to 23:00 UTC\n"]


def test_every_setting_and_placeholder_is_documented():
    names = [*Settings.__struct_encode_fields__, *(f"{{{name}}}" for name in TEMPLATE_FIELDS)]
    assert [name for name in names if f"`{name}`" not in page("reference/settings.md")] == []


SETTINGS_PAGES = ["decisions", "limits", "projects", "settings"]


@pytest.mark.parametrize(
    "example", [each for name in SETTINGS_PAGES for each in examples(f"reference/{name}.md", "toml")]
)
def test_example_settings_are_valid(home, example):
    home.configure(example)
    assert config.load().complaints == []


def prose(file):
    return re.sub(r"^```.*?^```", "", file.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(file):
    """Gives the names that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_page_and_a_heading_that_exist():
    broken = []
    for file in [REPOSITORY / "README.md", *REPOSITORY.glob("docs/**/*.md")]:
        for link in re.findall(r"\]\((?!https?:|command:)([^)]+)", prose(file)):
            path, _, anchor = link.partition("#")
            target = file.parent / (path or file.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{file.relative_to(REPOSITORY)}: {link}")
    assert broken == []


def test_the_index_lists_every_page():
    pages = {file.relative_to(REPOSITORY / "docs").as_posix() for file in REPOSITORY.glob("docs/**/*.md")}
    assert pages - set(re.findall(r"\]\(([^)#]+)", page("README.md"))) == {"README.md"}


@pytest.mark.parametrize(("folder", "most_words"), [("docs/guide", 6_000), ("docs", 26_500)])
def test_the_manual_stays_short(folder, most_words):
    words = sum(len(file.read_text(encoding="utf-8").split()) for file in (REPOSITORY / folder).rglob("*.md"))
    assert 0 < words <= most_words


def test_the_code_map_names_every_package_and_no_file_that_is_gone():
    package, text = REPOSITORY / "server" / "burnline", page("architecture.md")
    folders = [each.parent.relative_to(package) for each in package.glob("*/**/__init__.py")]
    parts = [f"{each.as_posix()}/" for each in folders if each.parent.name not in ("sources", "_released")]
    parts += [each.name for each in package.glob("[a-z]*.py")]
    assert [part for part in parts if f"`{part}`" not in text] == []
    assert [name for name in re.findall(r"`([\w/]+\.py)`", text) if not any(package.rglob(name))] == []
