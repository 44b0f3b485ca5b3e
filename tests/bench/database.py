"""Times an append to OpenCode's database, at two sizes.

python tests/bench/database.py [GIGABYTES]
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from support import agents
from support.home import Home

OUTPUT = "a line of a tool's output\n" * 400
APPENDS = 21


def add_reply(database, number):
    read = agents.tool(f"c{number}") | {"state": {"output": OUTPUT}}
    if number % 100 == 0:
        database.session(f"s{number // 100}", number)
    database.message(f"m{number}", agents.reply(number), read, agents.step_finish(), session=f"s{number // 100}")


def timed(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def measure(gigabytes):
    with tempfile.TemporaryDirectory() as folder, Home(Path(folder)) as home:
        os.environ.clear()
        os.environ.update(HOME=folder, USERPROFILE=folder, BURNLINE_DATA_DIR=f"{folder}/data")
        database, replies = agents.OpenCode(home), int(gigabytes * 1e9 / len(OUTPUT))
        database.db.execute("BEGIN")
        for number in range(replies):
            add_reply(database, number)
        database.db.execute("COMMIT")
        database.db.executescript("PRAGMA wal_checkpoint(TRUNCATE)")
        service = home.service()
        first, appends = timed(service.index), []
        for number in range(replies, replies + APPENDS):
            add_reply(database, number)
            appends.append(timed(lambda: service.index([bytes(database.path)])))
        assert home.spent()[0] == replies + APPENDS
        size, append = database.path.stat().st_size / 1e9, 1000 * statistics.median(appends)
        print(f"{size:.2f} GB, {replies:,} replies: first index {first:.2f} s, an append {append:.1f} ms")


if __name__ == "__main__":
    largest = float(sys.argv[1]) if sys.argv[1:] else 1.0
    measure(largest / 100)
    measure(largest)
