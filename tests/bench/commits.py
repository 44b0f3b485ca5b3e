"""Measures a report by commit beside one by session, on generated logs and reflogs under a scratch home.

python tests/bench/commits.py [--gb 1] [--entries 50000]
"""

import argparse
import random
import statistics
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path

from run import BURNLINE, ROUNDS, Editor, Home, enter, generate, run, timed

from burnline.domain.model import DAY, SECOND
from burnline.service.moment import wall_clock

REQUESTS_PER_COMMIT = 20
GROUPINGS = ("session", "commit")


def write_reflogs(home, chats, entries):
    """The agents commit as they work. The other entries are commits by hand, at any time of the logs' year."""
    rng, start, times = random.Random(0), wall_clock() - 367 * DAY, defaultdict(list)
    for chat in chats:
        times[chat.project, chat.branch] += [turn.at for turn in chat.turns[::-REQUESTS_PER_COMMIT]]
    for place in rng.choices([*times], k=entries - len(times) - sum(map(len, times.values()))):
        times[place].append(start + rng.randrange(365 * DAY))
    for project in {project for project, _ in times}:
        home.repository(project)
    for (project, branch), commits in times.items():
        old, lines = "0" * 40, []
        for at in (start, *sorted(commits)):
            new, message = f"{rng.getrandbits(160):040x}", "commit: Check the total" if lines else "branch: Created"
            lines.append(f"{old} {new} Test <test@example.invalid> {at // SECOND} +0000\t{message}\n".encode())
            old = new
        home.write(project / ".git/logs/refs/heads" / branch, *lines)


def measure():
    spent, rows = defaultdict(list), {}
    for by in GROUPINGS * ROUNDS:
        spent["Command", by].append(timed(run, *BURNLINE, "report", "--by", by, "--json"))
        with closing(Editor(BURNLINE, [])) as editor:
            editor.status()
            for name in ("A server's first request", "Request", "Request"):
                spent[name, by].append(timed(editor.request, "burnline/report", {"by": by}))
            rows[by] = len(editor.request("burnline/report", {"by": by})["rows"])
    print(f"{rows['session']:,} sessions and {rows['commit']:,} commits have usage")
    for name in dict.fromkeys(name for name, _ in spent):
        by_session, by_commit = (statistics.median(spent[name, by]) for by in GROUPINGS)
        print(f"{name:26} by session {by_session:6.3f} s, by commit {by_commit:6.3f} s {by_commit / by_session:5.1f} ×")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gb", type=float, default=1)
    parser.add_argument("--entries", type=int, default=50_000, help="of all reflogs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home, chats = Home(Path(folder).resolve()), []
        generate(home.path, options.gb, one_file=False, code=home.path / "code", note=chats.append)
        write_reflogs(home, chats, options.entries)
        enter(home.path)
        run(*BURNLINE, "report")
        print(f"The ledger's first report by commit takes {timed(run, *BURNLINE, 'report', '--by', 'commit'):.1f} s")
        measure()


if __name__ == "__main__":
    main()
