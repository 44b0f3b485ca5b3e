"""The ledger keeps the first time at which each figure was reported, however its sightings arrive."""

import os
import sqlite3
from contextlib import closing
from itertools import permutations

from msgspec.structs import replace

from burnline.domain.model import MINUTE, Reading
from burnline.ledger import readings, unsent
from burnline.ledger.connection import connect
from burnline.ledger.safety import importing
from support.logs import (
    NOON,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    iso,
    refusal,
    response,
    seconds,
    window,
)
from support.machines import files_in, on

START = 1000 * seconds(NOON)


def at(minutes):
    return iso(seconds(NOON) + 60 * minutes)


def seen(minute, percent=100, **more):
    return Reading("claude", "/home", None, 300, percent, START + 200 * MINUTE, START + minute * MINUTE, **more)


def held(db):
    query = "SELECT used_percent, coalesce(first_at, observed_at), observed_at FROM readings ORDER BY 1"
    return [(percent, *((time - START) // MINUTE for time in times)) for percent, *times in db.execute(query)]


def full_at(home):
    home.now = at(600)
    plans = home.ask("plan")["accounts"]
    return {plan["source"]: (seconds(plan["windows"][0]["fullAt"]) - seconds(NOON)) // 60 for plan in plans}


def log_full_codex(home, *minutes):
    lines = (codex_reading(at(minute), window(100, at(200))) for minute in minutes)
    return home.write(codex_path("one"), *codex_start("one"), *lines)


def log_refusals(home, *minutes):
    text = f"Claude AI usage limit reached|{seconds(at(200))}"
    return home.write(claude_path(), response(1), *(refusal(text, at(minute)) for minute in minutes))


def back_to_format_4(home):
    with closing(sqlite3.connect(home.path / "data/ledger.sqlite3", isolation_level=None)) as db:
        if unsent.is_watched(db):
            unsent.watch(db, "readings", "id", Reading.__struct_fields__, inserts=False)
        db.executescript("ALTER TABLE readings DROP COLUMN first_at; PRAGMA user_version = 4")


def test_any_order_gives_one_row_and_a_better_parser_replaces_its_times():
    sightings = seen(1), seen(9), *(seen(minute, revision=2) for minute in (3, 5, 7))
    with closing(connect(None, 1)) as db:
        for order in permutations(sightings):
            db.execute("DELETE FROM readings")
            readings.insert(db, order)
            assert held(db) == [(100, 3, 7)]


def test_a_sighting_between_the_first_and_the_last_writes_nothing():
    with closing(connect(None, 1)) as db:
        for minute in (5, 9, 1):
            readings.record(db, [seen(minute)])
        changes = db.total_changes
        for minute in (1, 5, 9):
            readings.record(db, [seen(minute)])
            readings.insert(db, [seen(minute)])
        assert (held(db), db.total_changes) == ([(100, 1, 9)], changes)


def test_an_idle_sessions_repeat_does_not_date_its_figure_back(home):
    home.write(claude_path(), response(1))
    service = home.service()
    service.index()
    db = service.store.db
    for minute, percent in ((1, 40), (30, 90), (31, 90)):
        report = seen(minute, percent, reporter="one")
        readings.record(db, [report, replace(report, model="Opus", window_minutes=10_080, used_percent=minute)])
    assert [row for row in held(db) if row[0] in (40, 90)] == [(40, 0, 0), (90, 30, 30)]


def test_an_upgrade_reads_the_logs_again_that_can_tell_it(home):
    log_full_codex(home, 10, 20)
    log_refusals(home, 30, 40)
    earlier = home.write(claude_path(session="earlier"), response(2, at(-900), sessionId="earlier"))
    os.utime(earlier, (seconds(at(-899)),) * 2)
    home.write(claude_path(session="later"), response(3, at(300), sessionId="later"))
    totals = home.totals()
    back_to_format_4(home)

    with closing(connect(home.path / "data/ledger.sqlite3", 1)) as db:
        again = [os.path.basename(path) for (path,) in db.execute("SELECT path FROM files WHERE revision = 3")]
    assert sorted(again) == [b"one.jsonl", b"rollout-one.jsonl"]
    assert (full_at(home), home.totals()) == ({"codex": 10, "claude": 30}, totals)


def test_the_last_time_stands_in_where_the_log_is_gone(home):
    log = log_full_codex(home, 10, 20)
    home.totals()
    back_to_format_4(home)
    log.unlink()
    assert full_at(home) == {"codex": 20}


def test_it_travels_through_an_import(home):
    with on(home, "laptop", folder=None) as laptop:
        log_full_codex(laptop, 10, 20)
        laptop.totals()
    with on(home, "desktop", folder=None) as desktop:
        with desktop.serving() as service:
            service.index()
            importing.merge_from(service.store.db, home.path / "laptop.away/data/ledger.sqlite3")
        assert full_at(desktop) == {"codex": 10}


def test_it_travels_through_the_folder_also_when_an_upgrade_finds_it(home):
    with on(home, "laptop") as laptop:
        log_full_codex(laptop, 20)
        laptop.sync()
        back_to_format_4(laptop)
        sent = files_in(home.path / "shared")
        laptop.sync()
        assert files_in(home.path / "shared") == sent
        laptop.write(codex_path("two"), *codex_start("two"), codex_reading(at(10), window(100, at(200))))
        laptop.sync()
    with on(home, "desktop") as desktop:
        desktop.sync()
        assert full_at(desktop) == {"codex": 10}
        with desktop.serving() as service:
            assert held(service.store.db) == [(100, 10, 20)]
