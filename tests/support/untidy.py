"""A home as a real user's is, where a tidy demo would hide faults."""

import random
import time

from burnline.demo.logs import new_id
from support import logs

BRANCHES = [
    f"dev/ticket-{221 + n}-a-long-name-as-people-give-them-{word}" for n, word in enumerate(["pay", "tax", "map"])
]
TITLES = [None, None, "Why does the checkout double-charge on a retry after ~30 s | *sometimes*?", None, "Fix login"]
UNPRICED = "acme-house-model-with-a-long-name-2026-05-01-preview"
_MODELS = ["claude-opus-4-7", "claude-opus-4-7", "claude-sonnet-4-6", UNPRICED]


def untidy(home):
    """Returns the project to open. Its branch has a live session, and its account's 5-hour limit is near full."""
    rng, now = random.Random(3), time.time()
    shop = home.repository("clients/north-west-trading/storefront")
    other = home.repository("internal-billing-reconciliation-service")
    home.git(shop, "switch", "-c", BRANCHES[0])
    home.configure(
        'roots.claude = ["~/.claude", "~/.claude-work"]\nbudgets = [{branch = "dev/*", period = "total", usd = 150}]\n'
    )

    trees = [home.path / f"storefront-{n}" for n in (1, 2)]
    for tree, branch in zip(trees, BRANCHES[1:], strict=True):
        home.git(shop, "worktree", "add", "-b", branch, tree)
    places = [(shop, BRANCHES[0]), (shop, "main"), *zip(trees, BRANCHES[1:], strict=True), (other, "main")]
    places.append((home.path / "scratch/gone-before-it-was-read", ""))
    for number in range(24):
        start = now - 86_400 * (1 + number * 1.6) + rng.randrange(20_000)
        _claude(home, rng, *rng.choice(places), start, rng.choice(TITLES), rng.choice(_MODELS))
    _claude(home, rng, other, "main", now - 3 * 3600, None, "claude-sonnet-4-6", root=".claude-work")
    _claude(home, rng, shop, BRANCHES[0], now - 100 * 60, None, UNPRICED, requests=4)
    _claude(home, rng, shop, BRANCHES[0], now - 110 * 60, TITLES[2], "claude-opus-4-7", until=now - 60)

    thread = "019ff3a2-7c1e-7b52-9d10-5e0f6a7b8c9d"
    counts = [logs.token_count(90_000 * n, 90_000, logs.minutes_ago(3000 - n)) for n in range(1, 20)]
    week = logs.codex_reading(logs.minutes_ago(2980), logs.window(97, logs.minutes_ago(-2000), 10_080))
    home.write(logs.codex_path(thread), *logs.codex_start(thread, logs.minutes_ago(3001), cwd=shop), *counts, week)
    home.write(logs.pi_path("p"), logs.pi_start(new_id(rng), cwd=other), logs.pi_message(logs.minutes_ago(9000)))
    _read_limits(home, ".claude.json", 93, 81, hours_left=2, days_left=3)
    _read_limits(home, ".claude-work/.claude.json", 12, 33, hours_left=1, days_left=5)

    home.totals()
    for tree in trees:
        home.git(shop, "worktree", "remove", tree)
    return shop


def _claude(home, rng, folder, branch, start, title, model, *, root=".claude", requests=40, until=None):
    session, cached = new_id(rng), 0
    lines = [logs.titled(title, session)] if title else []
    step = (until - start) / (requests - 1) if until else 70
    for number in range(requests):
        at, written = logs.iso(int(start + number * step)), rng.randrange(2000, 24_000)
        if number == 12:
            lines.append(logs.compaction(logs.iso(int(start + number * step) - 1), sessionId=session))
        read = 0 if number in (12, 25) else cached
        cached = 20_000 if number == 12 else cached + written
        tools = [logs.tool_use(new_id(rng), rng.choice(["Read", "Bash", "mcp__issue-tracker__search_open_issues"]))]
        place = {"cwd": folder, "gitBranch": branch, "sessionId": session, "content": tools * bool(number % 7)}
        lines.append(logs.cached_response(new_id(rng), at, read, cached - read, output=900, model=model, **place))
    home.write(logs.claude_path(folder, session).replace(".claude", root, 1), *lines)


def _read_limits(home, file, five_hours, week, *, hours_left, days_left):
    seven_day = {"utilization": week, "resets_at": logs.minutes_ago(-1440 * days_left)}
    home.write(file, logs.cached_usage(five_hours, logs.minutes_ago(-60 * hours_left), seven_day=seven_day))
