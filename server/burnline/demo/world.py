"""A folder with three projects, four weeks of work on them, and a session that is still going."""

import hashlib
from pathlib import Path

import msgspec

from burnline.demo import logs
from burnline.demo.computer import OPUS, TASKS, Computer
from burnline.demo.logs import Line, Turn
from burnline.domain.model import DAY, HOUR, MINUTE, SECOND, to_datetime

DAYS = 28
BUDGET = '[[budgets]]\nbranch = "topic/*"\nperiod = "total"\nusd = 60\n'
_CURRENT_TASK = ("storefront", "topic/checkout", "Add Apple Pay to the checkout")
# The current branch's commits, by age. Each earlier one has a session of its own, whatever the calendar deals.
_EARLIER_COMMITS = {
    14 * DAY: "Validate postcodes by country",
    7 * DAY: "Suggest a corrected address",
    DAY: "Keep the address after a failed payment",
}
_CURRENT_COMMITS = {110 * MINUTE: "Add the Apple Pay button", 15 * MINUTE: "Verify the merchant session"}


class World(Computer):
    def __init__(self, folder: Path, now: int) -> None:
        super().__init__(folder, seed=7)
        self.project = folder / "work" / _CURRENT_TASK[0]
        self.now = now
        self.block_reset, self.week_reset = (
            (now + left) // (10 * MINUTE) * (10 * MINUTE) for left in (135 * MINUTE, 3 * DAY)
        )
        self._current = self.conversation(_CURRENT_TASK, OPUS, now - 160 * MINUTE, 155 * MINUTE, True, 65 * MINUTE)

    def generate(self) -> None:
        for project, branch, _ in (*TASKS, _CURRENT_TASK):
            self.make_repository(project, branch)
        for days_ago in range(DAYS, 0, -1):
            self.work_for_a_day(self.now - self.now % DAY - days_ago * DAY, sessions=(2, 4))
        self.log("claude", self._current)
        self._ship()
        self._write_limits()
        self.configure(BUDGET)
        self.connect_claude()
        self.report("demo", self._current.id, self.now)

    def _ship(self) -> None:
        """The current branch gets its earlier work, a reflog with commits, and a pull request."""
        for age, subject in _EARLIER_COMMITS.items():
            task, start = (self.project.name, self._current.branch, subject), self.now - age - 70 * MINUTE
            self.log("claude", self.conversation(task, OPUS, start, HOUR, True))
        moves = [
            ((DAYS + 1) * DAY, "branch: Created from HEAD"),
            *((age, f"commit: {subject}") for age, subject in (_EARLIER_COMMITS | _CURRENT_COMMITS).items()),
        ]
        ids = ["0" * 40, *(hashlib.sha256(message.encode()).hexdigest()[:40] for _, message in moves)]
        lines = (
            f"{old} {new} Demo <demo@example.com> {(self.now - age) // SECOND} +0000\t{message}\n"
            for old, new, (age, message) in zip(ids, ids[1:], moves, strict=False)
        )
        reflog = self.project / ".git" / "logs" / "refs" / "heads" / self._current.branch
        reflog.parent.mkdir(parents=True)
        reflog.write_bytes("".join(lines).encode())
        self.write("claude", [logs.pull_request_link(self._current, self.now - 14 * MINUTE, "acme/storefront", 128)])

    def _write_limits(self) -> None:
        def used(percent: int, reset: int) -> Line:
            return {"utilization": percent, "resets_at": to_datetime(reset).isoformat()}

        limits = {"five_hour": used(36, self.block_reset), "seven_day": used(48, self.week_reset)}
        cached = {"cachedUsageUtilization": {"fetchedAtMs": self.now - 2 * MINUTE, "utilization": limits}}
        (self.folder / "claude" / ".claude.json").write_bytes(msgspec.json.encode(cached))

    def append_response(self, at: int) -> None:
        last = next(turn for turn in reversed(self._current.turns) if not turn.subagent)
        turn = Turn(at, OPUS, 6, 4200, last.cache_read + last.cache_write, 21_000, "Edit")
        self.write("claude", logs.claude(msgspec.structs.replace(self._current, turns=[turn]), self._rng))
