"""Measures the shared folder, with generated logs on each of three machines. It needs Linux or macOS.

python tests/bench/machines.py [--gb 1] [--larger 10]
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import psutil
from run import BURNLINE, Editor, Home, cpu_percent, enter, generate, logs, new_status_input, run, timed

from burnline import config
from burnline.service import Service
from burnline.sync import pace

NAMES = "desktop", "box", "laptop"
ROUNDS = 15
RESPONSES = 95  # leaves the folder with nearly as many files as a machine ever has


def become(folder, name, shared="shared"):
    enter(home := folder / name)
    os.environ["BURNLINE_MACHINE"] = name
    if shared:
        (folder / shared).mkdir(exist_ok=True)
        os.environ["BURNLINE_SYNC_FOLDER"] = str(folder / shared)
    return home


def report():
    return json.loads(run(*BURNLINE, "report", "--json"))["totals"]["tokens"]["total"]


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def anew(home, action):
    """Times an action on an empty ledger, three times. The prices are at hand, as they are after a first run."""

    def once():
        for file in (home / "own").glob("ledger.*"):
            file.unlink()
        return timed(action)

    return statistics.median(once() for _ in range(3))


def milliseconds_to_send(home):
    spent = []
    with closing(Service(config.load())) as service:
        service.sync()
        for number in range(RESPONSES):
            log = Home(home).append(logs.claude_path(), logs.fresh_response(f"{home.name}-{number}"))
            service.index([bytes(log)])
            spent.append(timed(service.sharing.send, pace.AT_ONCE))
    return 1000 * statistics.median(spent)


def measure(folder, gigabytes, larger):
    figures = {}
    tokens = [generate(folder / name, gigabytes, False, seed=seed) for seed, name in enumerate(NAMES)]
    desktop = become(folder, "desktop", None)
    report()
    figures["Reading one machine's logs, s"] = anew(desktop, report)
    become(folder, "desktop")
    figures["Sending all of them, s"] = timed(run, *BURNLINE, "sync")
    blank = become(folder, "blank")
    assert report() == tokens[0]
    figures["Taking them in, s"] = anew(blank, report)

    for name in NAMES:
        become(folder, name)
        run(*BURNLINE, "sync")
    assert report() == sum(tokens)
    logged = sum(size_of(folder / name / ".claude") for name in NAMES)
    figures["The folder, % of the logs"] = 100 * size_of(folder / "shared") / logged
    for name in NAMES:
        figures[f"Sending one response at {gigabytes:g} GB, ms"] = milliseconds_to_send(become(folder, name))

    spent = defaultdict(list)
    for _ in range(ROUNDS):
        for case, shared in (("without", None), ("with", "shared")):
            become(folder, "laptop", shared)
            spent[f"Later report {case} the folder, ms"].append(timed(report))
            spent[f"Status line {case} the folder, ms"].append(
                timed(run, *BURNLINE, "statusline", input=new_status_input())
            )
    figures |= {name: 1000 * statistics.median(spent[name]) for name in sorted(spent)}
    with closing(Editor(BURNLINE, [Path("/code/project-1")])) as editor:
        editor.status()
        time.sleep(5)  # for the scan that follows the first status
        figures["Idle CPU of a window, %"] = cpu_percent([psutil.Process(editor.process.pid)], 60)

    if larger:
        for name in NAMES:
            shutil.rmtree(folder / name)
        generate(folder / "large", larger, False, seed=len(NAMES))
        figures[f"Sending one response at {larger:g} GB, ms"] = milliseconds_to_send(become(folder, "large", "other"))
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gb", type=float, default=1, help="of logs on each machine")
    parser.add_argument("--larger", type=float, default=10, help="the size at which sending is timed again, or 0")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name, figure in measure(Path(folder).resolve(), options.gb, options.larger).items():
            print(f"{name:48}{figure:10.2f}")


if __name__ == "__main__":
    main()
