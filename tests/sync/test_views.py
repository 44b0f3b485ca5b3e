"""How another machine's usage is shown."""

import csv
import io
import json
import re
import subprocess
import sys
from urllib.parse import unquote

import pytest

from burnline.params import Filters, PageParams, SessionsParams, parse
from burnline.service import dashboard
from burnline.service.views import QUERIES
from support.logs import claude_path, response, tool_use
from support.machines import on

AUDITED = """
import os, sys
from burnline import cli

def watched(call):
    def noting(path=".", *more, **options):
        if "only-there" in str(path):
            print("looked at", path, file=sys.stderr)
        return call(path, *more, **options)
    return noting

for name in ("stat", "lstat", "scandir", "listdir", "readlink", "open"):
    setattr(os, name, watched(getattr(os, name)))
for line in sys.argv[1:]:
    sys.argv[1:] = line.split("|")
    assert cli._run() == 0, line
"""


@pytest.fixture
def laptop(home):
    """It has 1 token. Two boxes have 10 and 100, in different repositories at one path, and one has 1000 in none."""
    for name, tokens in (("acme", 10), ("globex", 100)):
        with on(home, f"{name}-box") as box:
            box.work(name, tokens, cwd=str(box.clone("only-there", f"https://example.com/{name}/app")))
            if name == "acme":
                box.work("notes", 1000, cwd="/only-there/notes")
            box.sync()
    with on(home, "laptop") as laptop:
        laptop.work("mine", 1)
        yield laptop


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_only_another_machines_session_names_its_machine(laptop):
    rows = table(laptop.output("report", "session", "--csv"))
    machines = {"mine": "", "acme": "acme-box", "notes": "acme-box", "globex": "globex-box"}
    assert {row["session"]: row["machine"] for row in rows} == machines
    service = laptop.service()
    for name, given in (("report", {"by": "session"}), ("explain", {"since": "2026-01-01"})):
        shown = str(QUERIES[name].document(service, parse(given, QUERIES[name].params)))
        assert ("globex-box" in shown, "laptop" in shown) == (True, False)
    assert "acme-box" in laptop.ask("session", id="acme")["markdown"]
    assert "Machine" not in laptop.ask("session", id="mine")["markdown"]
    assert sum(choice.detail.endswith("on acme-box") for choice in service.sessions(SessionsParams())) == 2


def test_an_export_names_machine_and_origin_and_no_stored_name(laptop):
    text = laptop.output("export")
    events = {event["session"]: event for event in map(json.loads, text.splitlines())}
    assert {name: (event["machine"], event["origin"]) for name, event in events.items()} == {
        "mine": ("laptop", None),
        "acme": ("acme-box", "acme/app"),
        "notes": ("acme-box", None),
        "globex": ("globex-box", "globex/app"),
    }
    assert events["acme"]["root"] == events["mine"]["root"]
    assert "@" not in text
    last_columns = {[*row.items()][-1] for row in table(laptop.output("report", "project", "--csv"))}
    assert last_columns == {("origin", origin) for origin in ("", "acme/app", "globex/app")}


def test_an_exported_id_lasts_while_a_request_grows_and_is_the_same_on_every_machine(home):
    def exported(machine):
        with machine.serving() as service:
            service.sync()
            return {event.id: event.output for event in service.events(Filters(), with_actions=True)}

    def answer(number, output):
        usage = {"input_tokens": 1, "output_tokens": output}
        return response(number, usage=usage, content=[tool_use(f"t{number}", "Read")])

    with on(home, "desktop") as desktop:
        desktop.write(claude_path(), answer(1, 5), answer(2, 7))
        before = exported(desktop)
        desktop.append(claude_path(), answer(2, 70))
        after = exported(desktop)
    assert (before.keys(), sorted(after.values())) == (after.keys(), [0, 0, 5, 70])
    with on(home, "laptop") as laptop:
        assert exported(laptop) == after


def test_the_dashboard_ranks_and_filters_by_machine_and_opens_a_project_named_by_its_origin(laptop):
    service = laptop.service()

    def page(**place):
        return dashboard.live_page(service, parse(place, PageParams)).html

    def behind(html, text):
        return page(**json.loads(unquote(re.findall(rf'href="command:[^"?]*\?([^"]*)"[^>]*>{text}<', html)[0]))[0])

    def tokens(html):
        return re.findall(r'id="tokens" title="([\d,]+)"', html)

    machines = behind(page(), "Machines")
    assert ("this machine" in machines, "heard from" in machines) == (True, True)
    one = behind(page(), "acme-box")
    assert (tokens(one), tokens(behind(one, "All machines"))) == (["1,010"], ["1,111"])
    assert "globex/app" not in behind(one, "Projects").partition("<main>")[2]
    assert tokens(behind(page(), "globex/app")) == ["100"]
    assert 'id="by-machine"' in dashboard.html(service, Filters())


def test_one_machine_gets_no_choice_of_machines(home):
    with on(home, "laptop") as laptop, laptop.serving() as service:
        laptop.work("mine", 1)
        assert "achines<" not in dashboard.live_page(service, PageParams()).html


def test_a_project_elsewhere_is_found_by_name_path_or_origin_and_never_looked_for(laptop):
    laptop.configure('[projectAliases]\n"/only-there/notes" = "/code/shop"\n')
    aliased = "report|--csv|--project|shop"
    assert audited(aliased)[0] == ["1001"]
    laptop.configure('[[budgets]]\nusd = 5\nperiod = "total"\nproject = "*"\n')
    reports = [f"report|--csv|--project|{name}" for name in ("notes", "/only-there/notes", "acme/app", "Globex/App")]
    commands = "status|--json", "session", "explain", "summary", "export", "dashboard|--json", "report|commit"
    totals, printed = audited(*reports, *(f"{command}|--project|notes" for command in commands), "doctor")
    assert totals == ["1000", "1000", "10", "100"]
    assert not re.search(r"@-?\d+:", printed)
    assert "is on another machine" in laptop.run("report", "--project", "acme/app", "--commit", "HEAD").stderr


def audited(*commands):
    """Runs the commands in one process. Gives the tokens of each day in their CSV, and all that they printed."""
    done = subprocess.run(
        [sys.executable, "-c", AUDITED, *commands], capture_output=True, encoding="utf-8", timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return re.findall(r"(?m)^2026-05-04,\d+,(\d+),", done.stdout), done.stdout
