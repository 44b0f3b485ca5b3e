import re
import stat
import subprocess

import pytest

from burnline.demo.world import World
from burnline.system import locations
from support.logs import NOON, claude_path, iso, response, seconds


@pytest.fixture
def off_path(home, monkeypatch):
    monkeypatch.setenv("PATH", str(home.path / "bin"))


def run_as_printed(command):
    done = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.posix("`echo` as a browser")
def test_the_demo_fits_a_screen_and_its_commands_run(home, off_path, monkeypatch):
    monkeypatch.setenv("BROWSER", "/bin/echo %s")
    lines = home.output("demo").splitlines()
    assert len(lines) <= 22
    assert max(map(len, lines[:-3])) <= 80
    charts, status, _ = (run_as_printed(line[18:]) for line in lines[-3:])
    assert locations.page_file("demo").as_uri() in charts
    assert "storefront" in locations.page_file("demo").read_text("utf-8")
    assert "No usage" in status


def test_the_demos_world_is_connected_and_has_a_second_machine_on_the_same_plan(home, monkeypatch):
    for name, value in re.findall(r"(?m)^  (\w+)=(.*)$", home.output("demo", "--keep", home.path / "kept")):
        monkeypatch.setenv(name, value)
    status = home.json("status")
    assert status["limits"]
    assert status["setup"] == status["awaited"] == []
    assert [machine["name"] for machine in home.json("machines")["machines"]] == ["laptop", "desktop"]
    assert len(home.json("report", "project")["rows"]) == 3  # the clones on both are one project
    assert [row["key"] for row in home.json("report", "billing", "--source", "claude")["rows"]] == ["plan"]
    assert {row["machine"] for row in home.json("top")["sessions"]} == {None, "desktop"}
    (account,) = home.json("plan")["accounts"]
    assert any(window["fullAt"] for window in account["windows"])


@pytest.mark.parametrize("day", range(7))
def test_every_commit_of_the_demo_has_work_on_any_day(home, monkeypatch, day):
    home.now = iso(seconds(NOON) + day * 27 * 3600)  # each weekday, at another hour
    world = World(home.path / "demo", home.clock())
    world.generate()
    for name, value in world.variables().items():
        monkeypatch.setenv(name, value)
    commits = home.ask("summary", folder=str(world.project))["commits"]
    assert sum(bool(row["key"]) for row in commits) == 5


def test_explain_with_no_block_names_commands_that_run(home, off_path):
    home.write(claude_path(), response(1))
    week, days = re.findall("`([^`]+)`", " ".join(home.output("explain", "--source", "claude").split()))
    assert week.endswith("explain --period week --source claude")
    assert "week from" in run_as_printed(week)
    assert "$" in run_as_printed(days)


@pytest.mark.linux("snaps")
@pytest.mark.parametrize(
    ("default", "place"),
    [
        (None, "snap/firefox/common/burnline-dashboard.html"),
        ("chromium_chromium", "snap/chromium/common/burnline-dashboard.html"),
        ("google-chrome", ".cache/burnline/dashboard.html"),
    ],
)
def test_the_page_is_where_the_default_browser_can_read_it(home, monkeypatch, default, place):
    monkeypatch.delenv("BURNLINE_CACHE_DIR")
    monkeypatch.setenv("BROWSER", "echo %s")
    for snap in ("firefox", "chromium"):
        (home.path / "snap" / snap / "common").mkdir(parents=True)
    if default:
        home.write(".config/mimeapps.list", f"[Default Applications]\ntext/html={default}.desktop\n".encode())
    assert (home.path / place).as_uri() in home.output("dashboard")
    assert stat.S_IMODE((home.path / place).stat().st_mode) == 0o600
