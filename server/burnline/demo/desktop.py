"""Makes a world one of two machines on one subscription. The other, a desktop, has the older history."""

import subprocess
from datetime import timedelta
from pathlib import Path

from burnline.demo import past_limits
from burnline.demo.computer import OPUS, SONNET, TASKS, Computer, toml_path
from burnline.demo.world import BUDGET, DAYS, World
from burnline.domain.model import DAY, HOUR, MINUTE, to_datetime, to_instant
from burnline.errors import CommandError
from burnline.system import running

_TASK_THAT_FILLS_THE_LIMIT = ("billing-api", "main", "Migrate to the new tax tables")
# Claude sessions: each has its model and task, and the minutes since it began and since its last request.
_LIVE_SESSIONS = (
    (SONNET, ("billing-api", "topic/refunds", "Retry failed refunds"), 25, 0),
    (OPUS, ("handbook", "main", "Check the runbook's links"), 55, 40),
)


def add_to(laptop: World) -> None:
    """Generate the desktop's logs, and have its burnline send them to a folder that the two share."""
    desktop, shared = Computer(laptop.folder / "desktop", seed=11), laptop.folder / "shared"
    shared.mkdir()
    _work(desktop, laptop.now)
    for name, computer in {"laptop": laptop, "desktop": desktop}.items():
        computer.configure(
            f'machine = "{name}"\nsyncFolder = {toml_path(shared)}\nplanFees = {{ claude = 100 }}\n\n{BUDGET}'
        )
        for clone in (computer.folder / "work").iterdir():
            _set_origin(clone)
    desktop.connect_claude()
    past_limits.report([laptop, desktop], laptop.block_reset, laptop.week_reset)
    # With the laptop's cache, the prices are loaded only once.
    environment = desktop.environment() | {"BURNLINE_CACHE_DIR": laptop.variables()["BURNLINE_CACHE_DIR"]}
    command = [*running.command(), "sync"]
    done = subprocess.run(command, env=environment, cwd=desktop.folder, capture_output=True, check=False)
    if done.returncode:
        raise CommandError(f"the demo's second machine could not sync: {done.stderr.decode(errors='replace').strip()}")


def _work(desktop: Computer, now: int) -> None:
    """It has worked since last month began, and on a few days since the laptop came."""
    for project, branch, _ in TASKS:
        desktop.make_repository(project, branch)
    today = now - now % DAY
    last_month = (to_datetime(today).replace(day=1) - timedelta(days=1)).replace(day=1)
    arrival = today - DAYS * DAY
    for midnight in (*range(to_instant(last_month), arrival, DAY), *range(arrival, today, 5 * DAY)):
        desktop.work_for_a_day(midnight, sessions=(1, 2))
    night = to_instant(last_month) + 17 * DAY + HOUR
    desktop.log("claude", desktop.conversation(_TASK_THAT_FILLS_THE_LIMIT, OPUS, night, 210 * MINUTE, False))
    for model, task, began, ended in _LIVE_SESSIONS:
        desktop.log("claude", desktop.conversation(task, model, now - began * MINUTE, (began - ended) * MINUTE, False))


def _set_origin(clone: Path) -> None:
    remote = f'[remote "origin"]\n\turl = https://example.com/acme/{clone.name}.git\n'
    (clone / ".git" / "config").write_bytes(remote.encode())
