"""Fuzzes every parser and the readers of limits, through the ledger to every output. CI does not run it.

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
from burnline.claude_code import statusline
from burnline.render.status import statusline_text
from burnline.render.writers import csv, markdown
from burnline.service import Service, dashboard
from burnline.service.views import QUERIES
from burnline.sources.claude.limits import from_status_line
from support import agents, grok, kimi, logs
from support import editor_storage as storage
from support.home import Home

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
RESULT = {"metadata": {"resolvedModel": "m", "summaries": [{"usage": {"copilot_usage": {"total_nano_aiu": 5}}}]}}
CALL = {"toolCallId": "c", "toolId": "n"}
TURN = storage.turn("r", copilotCredits=1, result=RESULT, modelState={"value": 2, "completedAt": 1}, response=[CALL])
CHAT = storage.whole(TURN, storage.turn("s"), sessionId="c", customTitle="A title", workingDirectory="file:///a")
TASK = [
    storage.said(1, provider="openai", cacheReads=5, cacheWrites=5, apiProtocol="anthropic"),
    storage.said(2, "subagent_usage"),
    {"ts": storage.START, "say": "condense_context", "contextCondense": {"cost": 1, "newContextTokens": 9}},
    storage.said(3, "deleted_api_reqs"),
    storage.said(4, "api_req_deleted"),
]
TASKS = [storage.task_path(extension) for extension in (storage.CLINE, storage.ROO, storage.KILO)]
SEEDS = {
    storage.chat_path(): [
        CHAT,
        storage.added(TURN),
        storage.added(storage.turn("t"), i=1),
        storage.changed("requests", 0, to=TURN),
        storage.changed("requests", 1, "result", to=RESULT),
        storage.changed("requests", 0, "result", "metadata", "summaries", 0, "usage", to={}),
        storage.changed("customTitle", to="A title"),
        {"kind": 2, "k": ["requests", 0, "response"], "v": [CALL], "i": 0},
        {"kind": 3, "k": ["requests", 0, "promptTokens"]},
    ],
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
    agents.copilot_path(): [
        agents.copilot_start(),
        agents.copilot_record(1, maxPromptTokens=9, copilotUsage={"totalNanoAiu": 5}),
        agents.copilot_message(2, toolRequests=[{}], model="m"),
        agents.copilot_shutdown(3, 2, usd=1),
        agents.copilot_line("session.compaction_complete", 4, compactionTokensUsed=agents.copilot_usage()),
        agents.copilot_line("subagent.started", 5, agentType="t") | {"agentId": "a"},
        agents.copilot_line("tool.execution_start", 6, toolName="n") | {"agentId": "a"},
    ],
    agents.gemini_path(): [
        agents.gemini_start(),
        agents.gemini_message("m", calls=["c"], thoughts=1),
        {"$set": {"summary": "A title", "messages": [agents.gemini_message("n")]}},
        {"id": "i", "timestamp": NOW, "type": "info", "content": "Request cancelled."},
    ],
    agents.qwen_path(): [
        agents.qwen_event("t", subagent_name="s"),
        agents.qwen_event("c", name="tool_call", function_name="n"),
        agents.qwen_reply("a", parts=[{"functionCall": {}}]),
        agents.qwen_line("n", subtype="custom_title", systemPayload={"customTitle": "A title"}),
    ],
    grok.log(): [
        *(grok.said("one"), grok.called(), grok.spawned("kid", 1, "p5"), grok.finished("kid", 4)),
        *(grok.turn(5, calls=3, own=2, costUsdTicks=5), grok.line("auto_compact_completed", 6, tokens_after=9)),
    ],
    grok.log("kid"): [grok.turn(3)],
    kimi.wire(): [
        kimi.line("profile.bind", profileName="p", environmentDisclosure={"cwd": "/a"}),
        *(kimi.asked(), kimi.used(), kimi.called(), kimi.line("turn.cancel")),
        kimi.line("context.apply_compaction", tokensAfter=9),
    ],
    logs.pi_path("a"): [logs.pi_start("a", NOW), logs.pi_message(NOW, content=[{"type": "toolCall", "name": "n"}])],
}
DOCUMENTS = {
    storage.chat_path("c2").removesuffix("l"): CHAT["v"],
    f"{storage.USER}/workspaceStorage/0a1b/workspace.json": {"folder": "vscode-remote://box/a"},
    f"{storage.USER}/globalStorage/{storage.CLINE}/state/taskHistory.json": [
        {"id": "t1", "cwdOnTaskInitialization": "/a"}
    ],
    **{task.replace("ui_messages", "history_item"): {"workspace": "/a"} for task in TASKS[1:]},
    agents.cline_path(): {"messages": [agents.cline_message("m", cost=1)]},
    agents.cline_session()[0]: agents.cline_session()[1],
    agents.gemini_path(extension="json"): agents.gemini_start(messages=[agents.gemini_message("m")], summary="s"),
    grok.summary()[0]: grok.summary(generated_title="t", parent_session_id="s", session_kind="k")[1],
    kimi.state()[0]: kimi.state(title="t", titleKind="custom", forkedFrom="s")[1],
    ".gemini/projects.json": {"projects": {"/a": "shop"}},
    f"{agents.STORAGE}/message/s1/m.json": agents.reply(summary=True),
    f"{agents.STORAGE}/part/m/p.json": agents.tool(),
    f"{agents.STORAGE}/session/p/s1.json": {"parentID": "s1", "title": "t", "directory": "/a", "time": {"created": 1}},
}
CELLS = [value for value in ODD if type(value) in (float, type(None)) or value in (-1, 10**11, "", "7", "\0", NOW)]
CELLS += [b"\xff", "x" * 5000]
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


def fill_databases(home, rng):
    def cell(usual):
        return rng.choice(CELLS) if rng.random() < 0.1 else usual

    def body(seed):
        return cell(mutated(seed, rng).decode(errors="replace"))

    store = agents.CopilotStore(home)
    for name in (agents.OPENCODE, agents.KILO):
        database = agents.OpenCode(home, name, (agents.V1, agents.V2))
        database.session(parent_id=cell(None), title=cell("A title"), time_updated=cell(1))
        for n in range(20):
            parts = body(agents.tool()), body(agents.step_finish(1)), body(agents.step_finish())
            database.message(f"m{n}", body(agents.reply(n, agent="a")), *parts[: n % 4], session=cell("s1"))
            v2 = agents.reply_v2(n, content=[{"type": "tool", "id": "c", "name": "n"}])
            database.message_v2(f"m{n}", body(v2), cell(rng.choice(["assistant", "compaction"])), cell("s1"))
            texts = {"model": cell("m"), "created_at": cell(NOW), "agent_id": cell(None)}
            store.row(n, cell(9), cell(100), cell("s1"), total_nano_aiu=cell(5), **texts)


def write_tasks(files, rng):
    def message(seed):
        """Its usage is JSON inside a text."""
        return seed | {"text": mutated(json.loads(seed.get("text", "[1]")), rng).decode(errors="replace")}

    for name in TASKS:
        os.utime(files.write(name, mutated([*map(message, rng.sample(TASK, 3))], rng)), (1, rng.randrange(1, 10**6)))


def one_round(home, rng):
    for name in ("data", ".local", ".copilot"):
        shutil.rmtree(home / name, ignore_errors=True)
    with Home(home) as files:
        fill_databases(files, rng)
        write_tasks(files, rng)
        for name, seed in DOCUMENTS.items():
            os.utime(files.write(name, mutated(seed, rng)), (1, 1))
    for name, seeds in SEEDS.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(b"".join(mutated(rng.choice(seeds), rng) for _ in range(60)))
    (home / ".claude.json").write_bytes(mutated(ACCOUNT, rng))
    # What a deletion adds depends on an earlier reading.
    Home(home).totals()
    write_tasks(Home(home), rng)
    with closing(Service(config.load(), ["/code/shop"])) as service:
        for query in QUERIES.values():
            msgspec.json.encode(query.answer(service, query.params()))
            markdown.write(query.document(service, query.params())).encode()
        dashboard.html(service, params.Filters()).encode()
        "".join(csv.events(service.events(params.Filters(), with_actions=True))).encode()
        for _ in range(5):
            given = from_status_line(mutated(STATUS_LINE, rng))
            (status, session, moment), _ = statusline.catch_up_and_report(service, given)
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
            print(f"{seed - first} rounds passed; the next seed is {seed}")


if __name__ == "__main__":
    main()
