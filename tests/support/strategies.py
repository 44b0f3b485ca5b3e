"""Random logs of every agent. The examples are seeded, so each run tries the same ones."""

import shutil
from itertools import chain

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from support import logs
from support.systems import IS_WINE

START = logs.seconds("2026-05-04T00:00:00Z")
EXAMPLES = 5 if IS_WINE else 25  # each call to the disk takes far longer there
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking an example takes minutes
)
seeded_and_fewer = settings(seeded, max_examples=EXAMPLES // 2)  # for examples of which none is trivial

# Few distinct values, so that copies, ties and the very ends of blocks come up often.
small = st.integers(0, 3)
times = st.builds(
    lambda hours, more: logs.iso(START + 3600 * hours + more), st.integers(0, 30), st.sampled_from([0, 1, 2000])
)


@st.composite
def claude_lines(draw, session):
    key = draw(small)
    outer = {"sessionId": session, "gitBranch": draw(st.sampled_from("ab")), "isSidechain": draw(st.booleans())}
    usage = {"output_tokens": draw(small), "cache_read_input_tokens": draw(st.sampled_from([0, 250_000]))}
    tools = [logs.tool_use(f"t{draw(small)}", "Read")] * draw(st.integers(0, 1))
    line = logs.response(key, draw(times), usage=usage, content=tools, requestId=f"r{draw(st.integers(0, 1))}", **outer)
    line |= {"forkedFrom": {}} if draw(small) == 0 else {}
    match draw(st.integers(0, 7)):
        case 0:
            early = logs.estimate(key, draw(times), **outer)
            return [logs.without(each, "requestId") for each in (early, line)]
        case 1:
            steps = [logs.attempt("message", "claude-opus-4-7", draw(small)), logs.attempt("fallback_message", None, 1)]
            line["message"]["usage"]["iterations"] = steps
        case 2:
            return [logs.stopped(logs.response("refused", draw(times), usage={"output_tokens": 0}, **outer), "refusal")]
    return [line]


@st.composite
def codex_log(draw, number):
    at = draw(times)
    other = f"t{draw(small)}"
    parent = draw(st.sampled_from([{}, {"forked_from_id": other}, {"source": logs.spawned_by(other)}]))
    lines = logs.codex_start(f"t{number}", at, **parent)
    for total in draw(st.lists(st.integers(1, 4), max_size=4)):
        when = draw(st.just(at) | times)
        reset = logs.iso(logs.seconds(when) + draw(st.sampled_from([30, 4000, 17_000])))
        limits = {"rate_limits": {"primary": logs.window(total, reset)}} if draw(small) == 0 else {}
        lines.append(logs.token_count(total, draw(st.sampled_from([None, 7])), when, **limits))
        if draw(small) == 0:
            lines.append(logs.codex_line("response_item", when, type="web_search_call"))
            lines.append(logs.codex_line("event_msg", when, type="turn_aborted"))
    return lines


@st.composite
def pi_line(draw):
    at = draw(times)
    child = {"results": [{"sessionFile": "/elsewhere/" + logs.pi_path(draw(small))}]}
    summary = logs.pi_message(at, {"input": 7}, role="toolResult", details=child)
    return draw(st.sampled_from([logs.pi_message(at), logs.pi_copy(logs.pi_message(at)), summary]))


@st.composite
def log_files(draw):
    files = {}
    for number in range(draw(st.integers(1, 3))):
        files[logs.claude_path(session=number)] = chain(*draw(st.lists(claude_lines(f"s{number}"), max_size=6)))
        files[logs.codex_path(number)] = draw(codex_log(number))
        files[logs.pi_path(number)] = [logs.pi_start(f"p{number}"), *draw(st.lists(pi_line(), max_size=3))]
    return {name: logs.encode(*lines) for name, lines in files.items()}


def start_afresh(home, files=()):
    for name in ("data", ".claude", ".codex", ".pi", ".local", ".copilot", ".cline", ".gemini", ".qwen", ".kimi-code"):
        shutil.rmtree(home.path / name, ignore_errors=True)
    for name in files:
        home.write(name, files[name])


def everything(home):
    reports = [home.ask("report", by=by)["rows"] for by in ("day", "session", "branch", "model", "tool")]
    return reports, home.ask("blocks"), home.ask("explain", since="2026-01-01")
