"""The manual's recipe for a team, in real DuckDB."""

import re
from pathlib import Path

import pytest

from support.logs import claude_path, pr_link, response
from support.machines import on

PAGE = Path(__file__).parents[2] / "docs" / "guide" / "months-end.md"


@pytest.mark.not_under_wine("DuckDB is not installed there")
def test_the_recipe_gives_the_cost_per_person_and_pull_request_and_doubles_nothing(home):
    import duckdb

    def work(machine, key, usd, output=5, **more):
        line = response(key, costUSD=usd, usage={"output_tokens": output}, **{"gitBranch": "topic"} | more)
        machine.append(claude_path(), line)

    def export(machine, name):
        home.write(f"exports/{name}.jsonl", machine.output("export", "--month", "2026-05").encode())

    def load():
        with duckdb.connect("team.duckdb", config={"autoinstall_known_extensions": False}) as warehouse:
            return warehouse.execute(recipe).fetchall()

    (recipe,) = re.findall(r"```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    with on(home, "laptop") as laptop:
        work(laptop, "grows", 1)
        export(laptop, "ada/early")
        laptop.sync()
    with on(home, "laptop", None, disk="bob") as bob:
        work(bob, "his", 100)
        work(bob, "unpriced", None, model="house-model")
        bob.append(claude_path(), pr_link(7, "2026-05-04T12:01:00Z"))
        export(bob, "bob/laptop")
    assert load() == load() == [("bob", "acme/shop#7", 100, 1), ("ada", None, 1, 0)]

    with on(home, "laptop") as laptop:
        work(laptop, "grows", 4, output=500)
        laptop.append(claude_path(), pr_link(7, "2026-05-04T12:01:00Z"))
        export(laptop, "ada/laptop")
        laptop.sync()
    with on(home, "desktop") as desktop:
        work(desktop, "elsewhere", 20, gitBranch="main", sessionId="two")
        export(desktop, "ada/desktop")
    home.write("exports/ada/idle.jsonl")
    assert (home.path / "exports/ada/desktop.jsonl").read_text().count("\n") == 2
    assert load() == load() == [("bob", "acme/shop#7", 100, 1), ("ada", None, 20, 0), ("ada", "acme/shop#7", 4, 0)]
