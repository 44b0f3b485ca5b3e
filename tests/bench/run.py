"""Measures burnline beside its peers, on generated Claude Code logs under a scratch home. It needs Linux or macOS.

python tests/bench/run.py --ccusage PATH [--tokscale PATH] [--gb 1] [--one-file]
python tests/bench/run.py --idle [--gb 1]
python tests/bench/run.py --workspaces 2000 [--gb 1]
"""

import argparse
import itertools
import json
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import msgspec
import psutil

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from burnline.demo import logs as demo
from burnline.domain.model import DAY, SECOND
from burnline.service.moment import wall_clock
from burnline.system import running
from support import editor_storage as storage
from support import logs, release
from support.editor import Editor
from support.home import Home

BURNLINE = [str(Path(sys.executable).with_name("burnline"))]
MODELS = ("claude-opus-4-7", "claude-sonnet-4-6", "claude-haiku-4-5-20251001")
CODE = 'def total(items):\n    return sum(item["price"] for item in items)  # in cents\n' * 2000
ROUNDS = 5
APPENDS = 40


def generate(home, gigabytes, one_file, code=Path("/code"), note=lambda chat: None, seed=0):
    """About 10 kB per request and 40 requests per session, as in real logs. Returns the number of tokens."""
    rng, size, tokens = random.Random(seed), 0, 0
    while size < gigabytes * 1e9:
        start, model = wall_clock() - DAY - rng.randrange(365 * DAY), rng.choice(MODELS)
        turns = [
            demo.Turn(start + n * 20 * SECOND, model, 5, rng.randint(50, 2000), 20_000 + 2000 * n, 2000, "Read")
            for n in range(rng.randint(1, 80))
        ]
        for turn in turns:
            turn.tool_output = CODE[: int(rng.expovariate(1 / 8000))]
            tokens += turn.input + turn.output + turn.cache_read + turn.cache_write
        project, branch = code / f"project-{rng.randrange(40)}", f"topic/{rng.randrange(60)}"
        note(chat := demo.Conversation(demo.new_id(rng), project, branch, "Title", turns))
        names, lines = zip(*demo.claude(chat, rng), strict=True)
        file = home / ".claude" / ("projects/all/one.jsonl" if one_file else names[0])
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("ab") as log:
            size += log.write(msgspec.json.Encoder().encode_lines([*api_requests(chat), *lines]))
    return tokens


def api_requests(chat):
    """Claude Code logs what it sends: about 150 kB with a session's first prompt."""
    own = {"sessionId": chat.id}
    yield own | {"type": "api-request-shape", "shape": {"system": CODE[:40_000]}}
    yield from [own | {"type": "api-request-blob", "message": {"role": "user", "content": CODE[:10_000]}}] * 10
    yield own | {"type": "api-request", "querySource": "repl_main_thread", "tail": CODE[:1000]}


def generate_storage(home, workspaces):
    """VS Code's storage. Every tenth workspace has two chats."""
    for number in range(workspaces):
        storage.workspace(home, f"file:///code/project-{number % 40}", name := f"{number:032x}")
        for other in ("state.vscdb", "ms-python.python/cache.json", "redhat.java/jdt_ws/log"):
            home.write(f"{storage.USER}/workspaceStorage/{name}/{other}", b"{}")
        for chat in () if number % 10 else (f"{number}-a", f"{number}-b"):
            turns = (
                storage.turn(f"{chat}-{n}", storage.START + number * 10**6 + n, copilotCredits=2) for n in range(5)
            )
            home.write(storage.chat_path(chat, name), storage.whole(), *map(storage.added, turns))


def new_status_input():
    """Differs each time, so that the line is worked out and not remembered."""
    return json.dumps({"cwd": "/code/project-1", "prompt_id": os.urandom(8).hex()}).encode()


def timed(action, *arguments, **options):
    start = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - start


def run(*command, input=b""):
    return subprocess.run(command, input=input, capture_output=True, check=True).stdout


def peak_mebibytes(command):
    """The highest sum of resident memory over a command and its children."""
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.02)
    return peak / 2**20


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def cpu_percent(processes, seconds):
    before = cpu_seconds(processes)
    time.sleep(seconds)
    return 100 * (cpu_seconds(processes) - before) / seconds


def cpu_milliseconds(*command, input=b""):
    """Unlike the time on the clock, this hardly depends on what else the machine does."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    run(*command, input=input)
    return 1000 * (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def measure_storage(folder, gigabytes, workspaces):
    """Two homes that differ only in an editor's storage, side by side."""
    homes, spent = {"without": folder / "without", "with": folder / "with"}, defaultdict(list)
    generate(homes["without"], gigabytes, one_file=False)
    shutil.copytree(homes["without"], homes["with"])
    generate_storage(Home(homes["with"]), workspaces)
    for _, (case, home) in itertools.product(range(4 * ROUNDS), homes.items()):
        enter(home)
        spent[f"Later report {case}, CPU ms"].append(cpu_milliseconds(*BURNLINE, "report", "--json"))
        spent[f"Status line {case}, CPU ms"].append(cpu_milliseconds(*BURNLINE, "statusline", input=new_status_input()))
    figures = {name: statistics.median(spent[name]) for name in sorted(spent)}
    with ExitStack() as editors, ThreadPoolExecutor() as pool:
        idle = {}
        for case, home in homes.items():
            enter(home)
            editor = editors.enter_context(closing(Editor(BURNLINE, [Path("/code/project-1")])))
            editor.status()
            time.sleep(5)  # for the scan that follows the first status
            idle[f"Idle CPU {case}, %"] = pool.submit(cpu_percent, [psutil.Process(editor.process.pid)], 120)
        return figures | {name: percent.result() for name, percent in idle.items()}


def enter(home):
    os.environ.clear()
    os.environ.update(HOME=str(home), BURNLINE_DATA_DIR=f"{home}/own", BURNLINE_CACHE_DIR=f"{home}/own")


def measure_commands(home, ccusage, tokens):
    def report():
        assert json.loads(run(*BURNLINE, "report", "--json"))["totals"]["tokens"]["total"] == tokens

    times = {"ccusage claude daily": [], "First report": [], "Later report": [], "Status line": []}
    for _ in range(ROUNDS):
        shutil.rmtree(home / "own", ignore_errors=True)
        times["ccusage claude daily"].append(timed(run, ccusage, "claude", "daily", "--json", "--offline"))
        times["First report"].append(timed(report))
        times["Later report"].append(timed(report))
        times["Status line"] += [timed(run, *BURNLINE, "statusline", input=new_status_input()) for _ in range(3)]
    return {name: statistics.median(values) for name, values in times.items()}


def measure_tokscale(home, tokscale):
    """With an empty cache and then a full one. It is given no network, and waits for no download of prices."""
    offline = ["/usr/bin/unshare", "--net", "--map-root-user", "/usr/bin/env", "TOKSCALE_PRICING_CACHE_ONLY=1"]
    command = [*offline, tokscale, "models", "--json", "--client", "claude", "--no-spinner"]
    times = {"tokscale, first report": [], "tokscale, later report": []}
    for _ in range(ROUNDS):
        for cache in home.glob(".c*/tokscale"):
            shutil.rmtree(cache)
        for values in times.values():
            values.append(timed(run, *command))
    return {name: statistics.median(values) for name, values in times.items()}


def measure_first_start(home):
    """With an empty ledger, until the active block shows."""
    log, times = home / logs.claude_path("/code/project-1", "first"), []
    log.write_bytes(logs.encode(logs.fresh_response("first", "/code/project-1")))
    for _ in range(ROUNDS):
        shutil.rmtree(home / "own")
        start = time.perf_counter()
        with closing(Editor(BURNLINE, [Path("/code/project-1")])) as editor:
            editor.wait(lambda: any(status["blocks"] for status in editor.heard("burnline/statusChanged")))
            times.append(time.perf_counter() - start)
    log.unlink()
    return {"First start to the active block": statistics.median(times)}


def measure_upgrade(home, tokens):
    """An editor's first start on an earlier ledger, whose logs are all read again, and then its dashboard."""
    shutil.rmtree(home / "own")
    run(*release.unpack(Path(tempfile.mkdtemp(dir=home)), release.LAST), "report", "--json")
    start, waits = time.perf_counter(), []
    with closing(Editor(BURNLINE, [Path("/code/project-1")])) as editor:
        while not any(status["state"] == "ready" for status in editor.heard("burnline/statusChanged")):
            waits.append(timed(editor.request, "burnline/status"))
            time.sleep(0.1)
        times = {"First start after an upgrade": time.perf_counter() - start, "Slowest status meanwhile": max(waits)}
        first, *later = (timed(editor.request, "burnline/dashboard") for _ in range(4))
        assert editor.request("burnline/report")["totals"]["tokens"]["total"] == tokens
    return times | {"First dashboard": first, "Later dashboard": statistics.median(later)}


def measure_server(home):
    """On a project with a history. Returns times, and other figures."""
    project, rng = Path("/code/project-1"), random.Random(0)
    log = home / logs.claude_path(project, "live")
    log.parent.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    with closing(Editor(BURNLINE, [project])) as editor:
        editor.status()
        times = {"Editor start to ready": time.perf_counter() - start}
        counts = itertools.count(1)

        def append_after(least_seconds):
            time.sleep(least_seconds + rng.uniform(0, 0.2))  # or the appends would keep in step with the watcher
            with log.open("ab") as file:
                file.write(logs.encode(logs.fresh_response(count := next(counts), project)))
            return timed(editor.block_with, count)

        for name, pause in (("Append to push, in a burst", 0.2), ("Append to push, after a pause", 2)):
            times[name] = statistics.median(append_after(pause) for _ in range(30))
        groupings = ("day", "branch", "project", "model", "session")
        times["Report request"] = statistics.median(
            timed(editor.request, "burnline/report", {"by": by}) for by in groupings
        )
        times["Explain request"] = statistics.median(timed(editor.request, "burnline/explain") for _ in range(5))
        server = psutil.Process(editor.process.pid)
        figures = {"Idle CPU after use, %": cpu_percent([server], 120), "Idle CPU later, %": cpu_percent([server], 120)}
        figures["Server memory, MiB"] = server.memory_info().rss / 2**20
    return times, figures


def measure_idle_pane(home):
    """A session that says the same again, but for its duration, beside a Python that does nothing."""
    log = home / logs.claude_path("/code/project-1", "idle")
    log.parent.mkdir(parents=True, exist_ok=True)
    log.write_bytes(logs.encode(logs.fresh_response("idle", "/code/project-1", sessionId="idle")))
    commands = {
        "Idle status line": [*BURNLINE, "statusline"],
        "Idle status line, as installed": [*running.command(), "statusline"],
        "Idle status line, after another": [*running.command(), "statusline", "--after", "echo other"],
    }
    ratios = defaultdict(list)
    for (name, command), call in itertools.product(commands.items(), range(5 * ROUNDS)):
        more = {"transcript_path": str(log), "cwd": "/code/project-1", "cost": {"total_duration_ms": call}}
        given = logs.status_line_input(10, "idle", **more).encode()
        ratios[name].append(timed(run, *command, input=given) / timed(run, sys.executable, "-c", "pass"))
    return {f"{name}, × Python": statistics.median(each) for name, each in ratios.items()}


def measure_windows(home, count):
    """So many windows on one project, the first with the focus. Returns their CPU seconds an append, and idle in %."""
    project, log = Path("/code/project-1"), home / logs.claude_path("/code/project-1", f"windows-{count}")
    log.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        editors = [stack.enter_context(closing(Editor(BURNLINE, [project]))) for _ in range(count)]
        for editor in editors:
            editor.notify("burnline/focus", {"state": "unfocused" if editor is not editors[0] else "focused"})
            before = sum(block["requests"] for block in editor.status()["blocks"])
        servers = [psutil.Process(editor.process.pid) for editor in editors]
        time.sleep(5)  # for the scan that follows the first status
        start = cpu_seconds(servers)
        for number in range(1, APPENDS + 1):
            with log.open("ab") as file:
                file.write(logs.encode(logs.fresh_response(f"{count}-{number}", project)))
            editors[0].block_with(before + number)
            time.sleep(0.5)
        for editor in editors:
            editor.block_with(before + APPENDS)
        busy = (cpu_seconds(servers) - start) / APPENDS
        time.sleep(5)
        return busy, cpu_percent(servers, 60)


def measure_idling(home):
    (one, _), (ten, idle) = measure_windows(home, 1), measure_windows(home, 10)
    windows = {"CPU for an append, ten windows / one": ten / one, "Idle CPU of ten windows, %": idle}
    return measure_idle_pane(home) | windows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ccusage", type=os.path.abspath, help="its native binary")
    parser.add_argument("--tokscale", type=os.path.abspath, help="its native binary, for Linux")
    parser.add_argument("--gb", type=float, default=1)
    parser.add_argument("--one-file", action="store_true", help="only measure a first index of one huge log")
    parser.add_argument("--workspaces", type=int, help="only measure what so many folders in VS Code's storage add")
    parser.add_argument("--idle", action="store_true", help="only measure an idle status line, and ten windows")
    options = parser.parse_args()
    if options.workspaces:
        with tempfile.TemporaryDirectory() as folder:
            show({}, measure_storage(Path(folder), options.gb, options.workspaces))
        return
    if options.idle:
        with tempfile.TemporaryDirectory() as folder:
            enter(Path(folder))
            generate(Path(folder), options.gb, one_file=False)
            run(*BURNLINE, "report", "--json")
            show({}, measure_idling(Path(folder)))
        return
    if not options.ccusage:
        parser.error("--ccusage is required")
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        enter(home)
        tokens = generate(home, options.gb, options.one_file)
        times, figures = {}, {"First index, peak MiB of all processes": peak_mebibytes([*BURNLINE, "report", "--json"])}
        if not options.one_file:
            times = measure_commands(home, options.ccusage, tokens)
            times |= measure_tokscale(home, options.tokscale) if options.tokscale else {}
            times |= measure_first_start(home) | measure_upgrade(home, tokens)
            server_times, server_figures = measure_server(home)
            times, figures = times | server_times, figures | server_figures | measure_idling(home)
    show(times, figures)


def show(times, figures):
    for name, seconds in times.items():
        print(f"{name:44} {seconds:8.3f} s {seconds / times['ccusage claude daily']:8.3f} × ccusage")
    for name, value in figures.items():
        print(f"{name:44} {value:8.2f}")


if __name__ == "__main__":
    main()
