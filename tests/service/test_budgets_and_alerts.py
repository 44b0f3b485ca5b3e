import pytest

from support.home import settle
from support.logs import NOON, claude_path, codex_path, codex_reading, refusal, response, window


@pytest.mark.parametrize(("period", "spent"), [("block", 1), ("day", 3), ("week", 7), ("month", 15), ("total", 31)])
def test_periods(home, period, spent):
    home.now = "2026-05-05T12:00:00Z"
    times = ["05-05T11", "05-05T01", "05-04T00", "05-03T23", "04-30T23"]
    home.write(claude_path(), *(response(at, f"2026-{at}:00:00Z", costUSD=2**n) for n, at in enumerate(times)))
    home.configure(f"[[budgets]]\nperiod = '{period}'\nusd = 100")
    assert home.ask("status")["budgets"][0]["spentUsd"] == spent


def test_a_pattern_applies_to_each_match_separately(home):
    folders = {name: home.repository(name) for name in ("work/a", "work/b", "play")}
    for usd, folder in zip((8, 1, 50), folders.values(), strict=True):
        home.write(claude_path(folder), response(usd, cwd=folder, costUSD=usd))
    home.configure("[[budgets]]\nproject = '~/work/*'\nperiod = 'total'\nusd = 10")
    statuses = [home.ask("status", folder=str(folder)) for folder in folders.values()]
    assert [[budget["spentUsd"] for budget in status["budgets"]] for status in statuses] == [[8], [1], []]
    assert [status["severity"] for status in statuses] == ["warning", "ok", "ok"]
    assert statuses[0]["text"].endswith("budget 80%")
    assert "Total budget of a · $8.00 of $10.00" in statuses[0]["tooltip"]


def test_each_level_of_a_limit_alerts_once_over_windows_restarts_and_jitter(home):
    def read(percent, at, reset):
        home.now = f"2026-05-04T{at}:00Z"
        home.append(codex_path("a"), codex_reading(home.now, window(percent, f"2026-05-04T{reset}Z")))
        windows.append(home.follow())
        settle(*windows)
        return sorted(severity for follower in windows for severity, _ in follower.heard)

    windows = []
    assert read(74, "12:00", "13:59:50") == []
    assert read(75, "12:01", "13:59:50") == ["warning"]
    assert read(80, "12:02", "14:00:10") == ["warning"]
    assert read(91, "12:03", "14:00:10") == ["critical", "warning"]
    assert read(95, "15:00", "19:30:00") == ["critical", "critical", "warning"]


def test_a_budget_alerts_again_in_its_next_period(home):
    home.configure("[[budgets]]\nperiod = 'day'\nusd = 10")
    home.now = NOON
    follower = home.follow()
    for key, now in enumerate([NOON, "2026-05-04T23:00:00Z", "2026-05-05T01:00:00Z"]):
        home.now = now
        home.append(claude_path(), response(key, home.now, costUSD=9))
        settle(follower)
    assert follower.heard == [("critical", "Daily budget is at 90%: $9.00 of $10.00.")] * 2


def test_a_limit_that_was_hit_says_when_it_resets(home):
    home.now = NOON
    home.write(claude_path(), refusal("You've hit your limit · resets 1pm (UTC)"))
    follower = home.follow()
    home.now = "2026-05-04T13:00:00Z"
    settle(follower)
    assert follower.heard == [
        ("critical", "Claude 5-hour limit is at 100%. It resets at 13:00. `burnline explain` shows what used it."),
        ("ok", "Claude 5-hour limit has reset."),
    ]
    assert home.follow().heard == []
