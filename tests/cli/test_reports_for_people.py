import csv

import pytest

from support.logs import claude_path, response


def test_the_branches_of_two_repositories_are_apart_for_people_and_together_for_programs(home):
    for name, usd in (("app", 11), ("shop", 22)):
        home.write(claude_path(f"/code/{name}", name), response(name, cwd=f"/code/{name}", sessionId=name, costUSD=usd))
    rows = [line.split() for line in home.output("report", "branch").splitlines() if "main" in line]
    assert [(row[0], row[-3]) for row in rows] == [("shop", "$22.00"), ("app", "$11.00")]
    assert [(row["key"], row["costUsd"]) for row in home.json("report", "branch")["rows"]] == [("main", 33)]


def test_a_screenful_of_the_latest_is_shown_with_its_own_total(home):
    for day in range(1, 21):  # the older, the costlier
        line = response(day, f"2026-05-{day:02}T12:00:00Z", sessionId=f"s{day}", costUSD=21 - day)
        home.write(claude_path(session=f"s{day}"), line)
    for view in ("daily", "sessions"):
        shown = home.output(view)
        assert ("2026-05-07" in shown, "2026-05-06" in shown) == (True, False)
        (footer,) = (line for line in shown.splitlines() if line.startswith("These 14"))
        assert footer.split()[-2:] == ["$105.00", "50%"]
        assert "These are the latest. With 6 more, all 20 cost $210.00" in shown
        assert len(home.json(view)["rows"]) == len([*csv.DictReader(home.output(view, "--csv").splitlines())]) == 20
    first = next(line for line in home.output("sessions").splitlines() if "2026" in line)
    assert first.split()[:5] == ["s20", "2026-05-20", "Claude", "shop", "main"]
    assert home.output("sessions", "--limit", 20).splitlines()[3].startswith("s20 ")
    by_cost = " ".join(home.output("sessions", "--order", "cost").split())  # a long path to burnline wraps the line
    assert " report session --order cost --limit 20`" in by_cost
    assert home.json("sessions")["rows"][0]["key"] == "s1"
    assert home.json("sessions", "--order", "recent")["rows"][0]["key"] == "s20"


def test_the_share_of_a_ranked_row_is_of_all_rows(home):
    home.write(claude_path(), *(response(usd, model=f"m{usd}", costUSD=usd) for usd in (50, 30, 20)))
    lines = [line.split() for line in home.output("report", "model", "--limit", 2).splitlines()]
    assert [(line[0], word) for line in lines for word in line if "%" in word] == [
        ("m50", "50%"),
        ("m30", "30%"),
        ("These", "80%"),
    ]


@pytest.mark.parametrize(("model", "kinds"), [("short", ["Input", "Output", "Cache"]), ("a-much-longer-name", [])])
def test_the_kinds_of_token_are_shown_all_or_not_at_all(home, model, kinds):
    home.write(claude_path(), response(1, model=model, costUSD=1))
    assert home.output("report", "model").splitlines()[1].split() == [
        "Model",
        "Requests",
        *kinds,
        "Tokens",
        "Cost",
        "Share",
    ]


def test_a_column_that_does_not_fit_is_not_explained(home):
    home.write(claude_path(), response(1))
    assert "Weighted" not in home.output("blocks")
    assert home.output("blocks", "--markdown").count("Weighted") == 2
