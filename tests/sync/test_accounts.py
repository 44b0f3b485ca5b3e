"""Accounts on several machines: which are one, which a window shows, and what another machine's may do."""

import pytest

from burnline.claude_code.refresh_timer import claim_refreshes
from burnline.domain.model import DAY, HOUR, MINUTE, Reading, root_on
from burnline.engine.accounts import Machines, accounts_of
from burnline.live.alerts import Alerts
from burnline.params import StatusParams
from support import logs
from support.machines import on

HOME, WORK = "/home/me/.claude", "/home/me/.claude-work"
NOW = logs.seconds(logs.NOON) * 1000


@pytest.fixture(autouse=True)
def _at_noon(home):
    home.now = logs.NOON


def grouped(resets, others=(), names=None, own_name="laptop"):
    machines = Machines(own_name, dict.fromkeys(["box", "desktop", "server"], HOME))
    found = accounts_of("claude", {*resets, *others}, resets, HOME, names or {}, machines=machines)
    return {account.name: (account.machine, account.roots and set(account.roots)) for account in found}


def use(machine, tokens, percent=None, login=1, minutes_ago=1, cwd="/code/shop"):
    """Logins differ in their resets."""
    at = NOW - minutes_ago * MINUTE
    machine.work(f"session-{tokens}", tokens, at=logs.iso(at // 1000), cwd=cwd)
    with machine.serving() as service:
        if percent is not None:
            windows = (300, percent, NOW + HOUR + login * 10 * MINUTE), (7 * 24 * 60, 5, NOW + DAY + login * HOUR)
            service.side_readings.record(
                [Reading("claude", str(machine.path / ".claude"), None, *w, at) for w in windows]
            )
        service.sync()


def used_on(home, name, *arguments, **more):
    with on(home, name) as machine:
        use(machine, *arguments, **more)


def alerts_on(machine, *folders):
    service = machine.service(folders=[*map(str, folders)])
    return [message.title for message in Alerts(service, service.status(StatusParams())).editor_alerts()]


def test_other_logins_are_named_after_their_machines_and_the_setting_names_only_roots_here():
    desktop, desktop_work, server = root_on("desktop", HOME), root_on("desktop", WORK), root_on("server", HOME)
    resets = {HOME: [DAY], desktop: [2 * DAY], desktop_work: [3 * DAY], server: [DAY]}
    assert grouped(resets, names={HOME: "mine"}) == {
        "mine": ("", {HOME, server}),
        "@desktop": ("desktop", {desktop}),
        "claude-work@desktop": ("desktop", {desktop_work}),
    }


@pytest.mark.parametrize(("own_name", "joined"), [("a-laptop", "default"), ("laptop", "@desktop")])
def test_a_root_with_no_readings_goes_by_its_own_machine_else_by_the_first_with_some(own_name, joined):
    resets = {HOME: [DAY], root_on("desktop", HOME): [2 * DAY], root_on("server", WORK): [3 * DAY]}
    found = grouped(resets, [root_on("box", "/root/.claude"), root_on("server", HOME)], own_name=own_name)
    assert root_on("box", "/root/.claude") in found[joined][1]
    assert found["claude-work@server"][1] == {root_on("server", HOME), root_on("server", WORK)}


def test_a_machine_with_no_readings_takes_over_the_accounts_at_its_paths():
    old, old_work = root_on("desktop", HOME), root_on("desktop", WORK)
    resets = {old: [DAY], old_work: [2 * DAY]}
    assert grouped(resets) == {"default": ("desktop", {old}), "claude-work@desktop": ("desktop", {old_work})}
    assert grouped(resets, [HOME, WORK]) == {"default": ("", {HOME, old}), "claude-work": ("", {WORK, old_work})}


def test_one_login_has_one_block_and_its_newest_reading_with_a_plain_root(home):
    used_on(home, "desktop", 10, 60)
    used_on(home, "box", 100)
    with on(home, "laptop") as laptop:
        use(laptop, 1, 10, minutes_ago=8)
        status = laptop.ask("status")
    assert [block["tokens"]["total"] for block in status["blocks"]] == [111]
    first = status["limits"][0]
    assert (first["usedPercent"], first["accountLabel"], first["root"]) == (60, "", str(laptop.path / ".claude"))


@pytest.mark.parametrize("percent", [60, 97])
def test_another_login_is_a_further_limit_only_when_it_runs_low(home, percent):
    with on(home, "desktop") as desktop:
        use(desktop, 10, percent, login=2, cwd=str(desktop.clone("shop", "https://example.com/acme/shop")))
    with on(home, "laptop") as laptop:
        shop = laptop.clone("shop", "https://example.com/acme/shop")
        use(laptop, 1, 10, minutes_ago=3, cwd=str(shop))
        for status in (laptop.ask("status"), laptop.ask("status", folder=str(shop))):
            items = {item["id"]: item for item in status["items"]}
            assert ("5h 10%" in items["limit"]["text"], items["limit"]["severity"]) == (True, "ok")
            assert "@desktop" in status["tooltip"]
            assert items.get("warning1", {"text": ""})["text"].startswith("@desktop 5h 97%") == (percent == 97)
            assert status["severity"] == ("critical" if percent == 97 else "ok")
        assert status["folders"][0]["context"]["session"] == "session-1"
        assert laptop.ask("explain", folder=str(shop))["totals"]["tokens"]["total"] == 1
        assert laptop.ask("explain", account="@desktop")["totals"]["tokens"]["total"] == 10
        expected = ["Claude (@desktop) 5-hour limit is at 97%"] if percent == 97 else []
        assert [title.partition(".")[0] for title in alerts_on(laptop)] == expected


def test_another_machines_work_asks_for_no_connecting_refresh_or_cache_alert(home):
    with on(home, "desktop") as desktop:
        shop = desktop.clone("shop", "https://example.com/acme/shop")
        line = logs.cached_response("a", logs.iso(NOW // 1000 - 57 * 60), 0, 400_000, cwd=str(shop))
        desktop.write(logs.claude_path(str(shop)), line)
        desktop.configure("cacheAlertUsd = 0.1")
        desktop.sync()
        assert "prompt cache" in alerts_on(desktop, shop)[0]
        assert desktop.ask("status")["setup"] == ["claude"]
    with on(home, "laptop") as laptop:
        laptop.configure("cacheAlertUsd = 0.1\nrefreshMinutes = 60")
        assert alerts_on(laptop, laptop.clone("shop", "https://example.com/acme/shop")) == []
        assert laptop.ask("status")["setup"] == []
        assert claim_refreshes(laptop.service()) == []


def test_a_replacement_shows_a_backups_limits(home):
    with on(home, "old") as old:
        use(old, 1, 80)
        before = old.ask("status")
        old.output("backup", home.path / "old.db")
    with on(home, "new", None) as new:
        new.service().import_from(home.path / "old.db")
        restored = new.ask("status")
        assert restored["limits"] == [each | {"accountLabel": "@old"} for each in before["limits"]]
        assert (restored["text"], restored["severity"]) == (f"@old {before['text']}", "warning")
        new.work("next", 2)
        assert new.ask("status")["limits"] == before["limits"]


def test_the_tooltip_names_a_few_of_many_machines(home):
    for number in range(1, 6):
        home.now = logs.iso(NOW // 1000 - number * 60)
        used_on(home, f"box{number}", number, 95 if number == 5 else 20, login=number, minutes_ago=10 + number)
    home.now = logs.NOON
    with on(home, "laptop") as laptop:
        use(laptop, 100, 10, login=0)
        status = laptop.ask("status")
    assert [each["name"] for each in status["otherMachines"]] == [f"box{number}" for number in range(1, 6)]
    assert "box1 1m ago, box2 2m ago, box3 3m ago and 2 more" in status["tooltip"]
    assert [number for number in range(1, 6) if f"@box{number}" in status["tooltip"]] == [1, 2, 5]
