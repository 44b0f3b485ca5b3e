"""Laws that hold for any logs. The examples are seeded, so each run tries the same ones."""

import shutil
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from burnline.params import GROUPINGS
from support import logs

START = logs.seconds("2026-05-04T00:00:00Z")
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)

# Few distinct values, so that copies, ties and the very ends of blocks come up often.
small = st.integers(0, 3)
times = st.builds(
    lambda hours, more: logs.iso(START + 3600 * hours + more), st.integers(0, 30), st.sampled_from([0, 1, 2000])
)


@st.composite
def claude_line(draw, session):
    key = draw(small)
    outer = {"sessionId": session, "gitBranch": draw(st.sampled_from("ab")), "isSidechain": draw(st.booleans())}
    usage = {"output_tokens": draw(small), "cache_read_input_tokens": draw(st.sampled_from([0, 250_000]))}
    tools = [logs.tool_use(f"t{draw(small)}", "Read")] * draw(st.integers(0, 1))
    line = logs.response(key, draw(times), usage=usage, content=tools, requestId=f"r{draw(st.integers(0, 1))}", **outer)
    return line | ({"forkedFrom": {}} if draw(small) == 0 else {})


@st.composite
def codex_log(draw, number):
    at = draw(times)
    parent = {"forked_from_id": f"t{draw(small)}"} if draw(st.booleans()) else {}
    lines = logs.codex_start(f"t{number}", at, **parent)
    for total in draw(st.lists(st.integers(1, 4), max_size=4)):
        when = draw(st.just(at) | times)
        reset = logs.iso(logs.seconds(when) + draw(st.sampled_from([30, 4000, 17_000])))
        limits = {"rate_limits": {"primary": logs.window(total, reset)}} if draw(small) == 0 else {}
        lines.append(logs.token_count(total, draw(st.sampled_from([None, 7])), when, **limits))
    return lines


@st.composite
def log_files(draw):
    files = {}
    for number in range(draw(st.integers(1, 3))):
        files[logs.claude_path(session=number)] = draw(st.lists(claude_line(f"s{number}"), max_size=6))
        files[logs.codex_path(number)] = draw(codex_log(number))
        files[logs.pi_path(number)] = [
            logs.pi_start(f"p{number}"),
            *map(logs.pi_message, draw(st.lists(times, max_size=2))),
        ]
    return {name: logs.encode(*lines) for name, lines in files.items()}


def start_afresh(home, files=()):
    for name in ("data", ".claude", ".codex", ".pi"):
        shutil.rmtree(home.path / name, ignore_errors=True)
    for name in files:
        home.write(name, files[name])


def everything(home):
    reports = [home.ask("report", by=by)["rows"] for by in ("day", "session", "branch", "tool")]
    return reports, home.ask("blocks")


@seeded
@given(files=log_files(), rng=st.randoms(use_true_random=True))
def test_any_split_order_and_repetition_give_the_same_results(home, files, rng):
    start_afresh(home, files)
    expected = everything(home)

    start_afresh(home)
    service, unwritten = home.service(), dict(files)
    while unwritten:
        name = rng.choice(sorted(unwritten))
        cut = rng.randint(0, 2 * len(files[name]))
        home.append(name, unwritten[name][:cut])
        if not (rest := unwritten.pop(name)[cut:]):
            home.write(f"{name[:-6]}-copy.jsonl", files[name] * rng.randint(0, 1))
        else:
            unwritten[name] = rest
        service.index()
    service.close()
    assert everything(home) == expected


@seeded
@given(files=log_files(), zone=st.sampled_from(["UTC", "Asia/Kathmandu", "America/St_Johns"]))
def test_rows_sum_to_totals_and_blocks_hold_every_request_once(home, files, zone):
    start_afresh(home, files)
    totals = home.totals()
    for by in set(GROUPINGS) - {"tool"}:
        rows = home.ask("report", by=by, timezone=zone)["rows"]
        for field in ("requests", "costUsd", "toolCalls"):
            assert sum(row[field] for row in rows) == pytest.approx(totals[field])
    for source, tokens in home.tokens_by("source").items():
        blocks = home.ask("blocks", source=source)["blocks"]
        assert sum(block["tokens"]["total"] for block in blocks) == tokens
        assert all(block["start"] < block["end"] for block in blocks)
        assert all(earlier["end"] <= later["start"] for earlier, later in pairwise(blocks))
