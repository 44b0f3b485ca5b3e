"""Fuzzes the three parsers and the readers of limits, through the ledger to every output. CI does not run it.

    python tests/fuzz.py [SECONDS] [SEED]

Turn each finding into a test.
"""

import copy
import json
import os
import random
import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import msgspec

from burnline import config, params
from burnline.claude_code import statusline, statusline_text
from burnline.render import csv, markdown
from burnline.service import Service, dashboard
from burnline.service.views import QUERIES
from burnline.sources.claude.limits import from_status_line
from support import logs

NOW, SOON = logs.minutes_ago(20), logs.minutes_ago(-90)
ODD = [None, True, 0, -1, 1.5, 10**11, 10**12 - 1, 10**30, 1e308, float("nan"), float("inf"), "", " ", "7", "<x>", "\0"]
ODD += [
    "\ud83d",
    "x" * 5000,
    [],
    {},
    [[]],
    [{}],
    NOW,
    SOON,
    "0001-01-01T00:00:00Z",
    "8000-12-31T23:59:59-23:59",
    86_401,
]
LIMIT = {"used_percentage": 50, "resets_at": logs.seconds(SOON)}
USAGE = {"cache_creation": {"ephemeral_1h_input_tokens": 4}, "iterations": [{"type": "advisor_message", "model": "m"}]}
SEEDS = {
    logs.claude_path(): [
        logs.response(1, NOW, usage=USAGE, content=[logs.tool_use("t", "Read")], costUSD=1, forkedFrom={}),
        {"type": "progress", "cwd": "/a", "data": {"message": logs.response(2, NOW)}},
        logs.refusal("limit reached ∙ resets Oct 9 at 4:50am (Europe/Rome)", NOW),
        logs.refusal("limit", NOW, quotaLimits={"status": "rejected", "resetsAt": SOON, "rateLimitType": "five_hour"}),
        logs.user_says("[Request interrupted by user]", NOW),
        logs.titled("A title"),
    ],
    logs.codex_path("a"): [
        *logs.codex_start("a", NOW, forked_from_id="a"),
        logs.token_count(9, 9, NOW, rate_limits={"primary": logs.window(5, SOON), "limit_id": "codex"}),
        logs.codex_line("token_usage_record", NOW, response_id="r", usage=logs.codex_usage(9)),
        logs.codex_line("response_item", NOW, type="function_call", call_id="c", name="n"),
        logs.codex_line("event_msg", NOW, type="thread_settings_applied", thread_settings={"service_tier": "fast"}),
    ],
    logs.pi_path("a"): [logs.pi_start("a", NOW), logs.pi_message(NOW, content=[{"type": "toolCall", "name": "n"}])],
}
ACCOUNT = logs.cached_usage(
    5, limits=[{"kind": "weekly_scoped", "percent": 1, "scope": {"model": {"display_name": "O"}}}]
)
STATUS_LINE = {"session_id": "one", "cwd": "/a", "transcript_path": "/a", "model": {"display_name": "O"}}
STATUS_LINE |= {"context_window": LIMIT, "rate_limits": {"five_hour": LIMIT, "seven_day": LIMIT}}


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def mutated(seed, rng):
    value = json.loads(json.dumps(seed))
    for _ in range(rng.randint(0, 3)):
        parent, key = rng.choice(list(places(value)))
        parent[key] = copy.deepcopy(rng.choice(ODD))
    data = bytearray(json.dumps(value).encode())
    if rng.random() < 0.2:
        start = rng.randrange(len(data))
        data[start : start + rng.choice([0, 1, 30])] = rng.randbytes(rng.randint(0, 3))
    return bytes(data) + rng.choice([b"\n"] * 9 + [b""])


def one_round(home, rng):
    shutil.rmtree(home / "data", ignore_errors=True)
    for name, seeds in SEEDS.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(b"".join(mutated(rng.choice(seeds), rng) for _ in range(60)))
    (home / ".claude.json").write_bytes(mutated(ACCOUNT, rng))
    with closing(Service(config.load(), ["/code/shop"])) as service:
        for query in QUERIES.values():
            msgspec.json.encode(query.answer(service, query.params()))
            markdown.write(query.document(service, query.params())).encode()
        dashboard.html(service, params.Filters()).encode()
        "".join(csv.events(service.events(params.Filters(), with_actions=True))).encode()
        for _ in range(5):
            given = from_status_line(mutated(STATUS_LINE, rng))
            status, session, moment = statusline.report(service, given)
            usage = statusline_text.usage_part(status, session, "{limit}", moment.now, moment.zone, colour=True)
            statusline_text.line(usage + statusline_text.fallback_part(given), given).encode()


def main():
    seconds, seed = map(int, [*sys.argv[1:], *["60", "0"][len(sys.argv) - 1 :]])
    deadline, first = time.monotonic() + seconds, seed
    with tempfile.TemporaryDirectory() as home:
        os.environ.clear()
        os.environ.update(HOME=home, USERPROFILE=home, BURNLINE_DATA_DIR=f"{home}/data", TZ="Pacific/Kiritimati")
        os.environ["BURNLINE_PRICES"] = json.dumps({"m": {"input": 1, "output": 1}})
        try:
            while time.monotonic() < deadline:
                one_round(Path(home), random.Random(seed))
                seed += 1
        finally:
            print(f"{seed - first} rounds of 186 inputs passed; the next seed is {seed}")


if __name__ == "__main__":
    main()
