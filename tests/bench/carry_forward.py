"""Measures how well a limit reading is carried forward, on real Codex logs.

    python tests/bench/carry_forward.py CODEX_HOME...

Each folder is one user. Every reading predicts each later one of its window, knowing only the readings up to itself.
"""

import os
import statistics
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from itertools import combinations

from burnline import config
from burnline.domain.model import END_OF_TIME, FIVE_HOUR_MINUTES, MINUTE
from burnline.engine import limits
from burnline.engine.blocks import SAME_RESET
from burnline.ledger import readings
from burnline.ledger.queries import usage
from burnline.service import Service
from burnline.service.limits import outlook

AGES = {"under 10 min": 10, "10 to 60 min": 60, "over 60 min": FIVE_HOUR_MINUTES}


def errors(history):
    """The reading's age, and how far off it is when kept and when carried forward."""
    known = readings.latest(history.db, "codex", FIVE_HOUR_MINUTES, None, END_OF_TIME, -1)[::-1]
    rates = {reading: outlook.learned_rate(history, reading) for reading in known}
    for old, new in combinations(known, 2):
        if abs(old.resets_at - new.resets_at) <= SAME_RESET and new.observed_at > old.observed_at:
            between = usage.Selection("codex", since=old.observed_at + 1, until=new.observed_at + 1)
            carried = limits.carried_forward(old, rates[old], usage.total(history.db, between).cost)
            age = next(name for name, most in AGES.items() if new.observed_at - old.observed_at <= most * MINUTE)
            yield age, abs(old.used_percent - new.used_percent), abs((carried or old.used_percent) - new.used_percent)


def main():
    results = defaultdict(list)
    for folder in map(os.path.abspath, sys.argv[1:]):
        with tempfile.TemporaryDirectory() as home:
            os.environ.clear()
            os.environ.update(HOME=home, USERPROFILE=home, CODEX_HOME=folder)
            with closing(Service(config.load())) as service:
                for age, *pair in service.query(lambda history: list(errors(history))):
                    results[age].append(pair)
                    results["all"].append(pair)
    print("| Age of the reading | Pairs | Kept | Carried forward |\n| --- | ---: | ---: | ---: |")
    for age in (*AGES, "all"):
        if results[age]:
            kept, carried = map(statistics.mean, zip(*results[age], strict=True))
            print(f"| {age} | {len(results[age]):,} | {kept:.1f} | {carried:.1f} |")


if __name__ == "__main__":
    main()
