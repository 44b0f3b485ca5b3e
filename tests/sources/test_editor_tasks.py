import os

import pytest

from burnline.sources import SOURCES
from support.editor_storage import CLINE, KILO, ROO, START, USER, listed, said, task_path

HISTORY = f"{USER}/globalStorage/{CLINE}/state/taskHistory.json"


def test_each_extension_is_its_own_source_and_a_copied_task_counts_once(home):
    waiting = said(2) | {"text": '{"request": "private"}'}
    for path in (*map(task_path, (CLINE, ROO, KILO)), ".cline/data/tasks/t1/ui_messages.json"):
        home.write(path, listed(said(1), waiting))
    home.write(".cline/data/tasks/t2/ui_messages.json", listed(said(1)))
    assert home.tokens_by("source") == {"cline": 2200, "roo": 1100, "kilo": 1100}
    assert (home.totals()["requests"], home.totals()["costUsd"]) == (4, pytest.approx(0.4))
    assert {*home.files_holding(b"private")} == {"ui_messages.json"}


@pytest.mark.parametrize(
    ("extension", "details", "input"),
    [
        (CLINE, {"provider": "anthropic"}, 1000),
        (CLINE, {"provider": "openai"}, 300),
        (CLINE, {"provider": "openai", "tokensIn": 20}, 20),
        (ROO, {"apiProtocol": "anthropic"}, 300),
        (ROO, {"tokensIn": 20}, 20),
        (ROO, {"apiProtocol": "anthropic", "start": 1_750_000_000_000}, 1000),
        (KILO, {"apiProtocol": "openai", "start": 1_750_000_000_000}, 300),
    ],
)
def test_the_cache_is_subtracted_where_it_is_included_and_fits(home, extension, details, input):
    home.write(task_path(extension), listed(said(1, cacheReads=600, cacheWrites=100, **details)))
    assert home.totals()["tokens"]["input"] == input


def test_subagents_and_compactions_are_more_spend(home):
    home.write(task_path(), listed(said(1), said(1, "subagent_usage")))
    home.write(task_path(ROO, "t2"), listed({"ts": START, "say": "condense_context", "contextCondense": {"cost": 0.5}}))
    assert (home.spent(), home.totals()["costUsd"]) == ((3, 2200), pytest.approx(0.7))
    assert [(row["key"], row["costUsd"]) for row in home.ask("session", id="t2")["sideCalls"]] == [("compact", 0.5)]


@pytest.mark.parametrize(("extension", "say"), [(CLINE, "deleted_api_reqs"), (ROO, "api_req_deleted")])
@pytest.mark.parametrize("seen", [1, 2, 3])
def test_a_deletion_adds_only_what_was_not_seen(home, monkeypatch, extension, say, seen):
    home.write(task_path(extension), listed(*map(said, range(seen))))
    home.totals()
    home.write(task_path(extension), listed(said(0)))
    home.totals()
    home.write(task_path(extension), listed(said(0), said(9, say, tokensIn=2000, tokensOut=200, cost=0.2)))
    for _ in range(2):
        assert (home.spent()[1], home.totals()["costUsd"]) == (3300, pytest.approx(0.3))
        for source in ("cline", "roo"):
            monkeypatch.setattr(SOURCES[source], "revision", SOURCES[source].revision + 1)


@pytest.mark.parametrize(("extension", "say", "times"), [(CLINE, "deleted_api_reqs", 2), (ROO, "api_req_deleted", 1)])
def test_only_clines_deletion_takes_in_an_earlier_one(home, extension, say, times):
    home.write(task_path(extension), listed(said(0), said(5, say)))
    home.totals()
    home.write(task_path(extension), listed(said(0), said(9, say, tokensIn=1000 * times, tokensOut=100 * times)))
    assert home.spent()[1] == 3300


def test_the_directory_may_come_later_and_brings_no_title_or_total(home):
    home.write(task_path(), listed(said(1)))
    home.write(task_path(ROO, "t2"), listed(said(1)))
    assert home.tokens_by("project") == {None: 2200}
    item = {"id": "t1", "task": "private", "tokensIn": 5, "cwdOnTaskInitialization": "/w/a", "workspace": "/w/b"}
    home.write(HISTORY, listed({"id": "t0", "task": "x" * (5 << 20)}, item))
    home.write(task_path(ROO, "t2").replace("ui_messages", "history_item"), item)
    for path in (task_path(), task_path(ROO, "t2")):
        os.utime(home.path / path)
    assert home.tokens_by("project") == {"/w/a": 1100, "/w/b": 1100}
    assert {*home.files_holding(b"private")} == {"taskHistory.json", "history_item.json"}


@pytest.mark.parametrize("broken", [b"", b'[{"ts": 1', b'{"version": 9}', b'[{"role": "user"}]'])
def test_a_broken_task_is_named_and_loses_nothing(home, broken):
    home.write(task_path(), listed(said(1)))
    home.totals()
    os.utime(home.write(task_path(), broken), (1e9, 1e9))
    assert (home.spent(), len(home.ask("doctor")["problems"])) == ((1, 1100), 1)
    home.write(task_path(), listed(said(1), said(2)))
    assert (home.spent(), home.ask("doctor")["problems"]) == ((2, 2200), [])


@pytest.mark.parametrize("seen", [2, 3])
@pytest.mark.parametrize("event", ["copy", "absence", "import"])
def test_a_deletion_is_not_added_whole_when_its_task_is_read_afresh(home, event, seen):
    restored = listed(said(0), said(9, "deleted_api_reqs", tokensIn=2000, tokensOut=200, cost=0.2))
    for text in (listed(*map(said, range(seen))), restored):
        log = home.write(task_path(), text)
        home.totals()
    if event == "copy":
        home.write(".cline/data/tasks/t1/ui_messages.json", restored)
    elif event == "absence":
        log.unlink()
        home.totals()
        home.write(log, restored)
    else:
        home.output("backup", "before.sqlite3")
        for path in home.ledger.parent.glob("ledger.*"):
            path.unlink()
        home.totals()
        home.output("import", "before.sqlite3")
    assert (home.spent()[1], home.totals()["costUsd"]) == (3300, pytest.approx(0.3))


def test_zoo_code_counts_as_roo_and_a_task_that_it_took_over_counts_once(home):
    home.write(task_path(ROO), listed(said(1)))
    home.write(task_path("zoocodeorganization.zoo-code", user=".config/VSCodium/User"), listed(said(1), said(2)))
    assert home.tokens_by("source") == {"roo": 2200}
