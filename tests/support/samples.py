"""One small sample of each agent's logs, for the tests that every adapter must pass.

A sample is a function that writes below the agent's default home, and yields the log after each of its two responses.
Each has 1,000 tokens of input and 100 of output. All text of the conversation is `PRIVATE`.
"""

from support import agents, editor_storage, grok, kimi, logs
from support.agents import when

PRIVATE = "words that only the conversation has"
RESPONSES = (1, 2)
_TEXT = {"type": "text", "text": PRIVATE}


def _claude(home):
    for n in RESPONSES:
        reply = logs.response(n, when(n), content=[_TEXT])
        yield home.append(logs.claude_path(), logs.user_says(PRIVATE, when(n)), reply)


def _codex(home):
    home.write(logs.codex_path("t1"), *logs.codex_start("t1"))
    for n in RESPONSES:
        prompt = logs.codex_line("event_msg", when(n), type="user_message", message=PRIVATE)
        count = logs.token_count(logs.codex_usage(1000 * n, 100 * n), logs.codex_usage(1000, 100), when(n))
        yield home.append(logs.codex_path("t1"), prompt, count)


def _pi(home):
    home.write(logs.pi_path("s1"), logs.pi_start("s1"))
    for n in RESPONSES:
        yield home.append(logs.pi_path("s1"), logs.pi_message(when(n), content=[_TEXT]))


def _opencode(home, name=agents.OPENCODE):
    database = agents.OpenCode(home, name)
    database.session()
    for n in RESPONSES:
        database.message(f"m{n}", agents.reply(10 * n), _TEXT)
        database.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        yield database.path
    database.db.close()


def _kilo(home):
    return _opencode(home, agents.KILO)


def _copilot(home):
    home.write(agents.copilot_path(), agents.copilot_start())
    for n in RESPONSES:
        prompt = agents.copilot_line("user.message", n, content=PRIVATE)
        yield home.append(agents.copilot_path(), prompt, agents.copilot_record(n))


def _copilot_chat(home):
    editor_storage.workspace(home, "file:///code/shop")
    home.write(editor_storage.chat_path(), editor_storage.whole())
    for n in RESPONSES:
        turn = editor_storage.turn(f"r{n}", editor_storage.START + 5000 * n, message={"text": PRIVATE})
        yield home.append(editor_storage.chat_path(), editor_storage.added(turn))


def _cline(home):
    home.write(*agents.cline_session())
    messages = []
    for n in RESPONSES:
        messages.append(agents.cline_message(f"m{n}", n) | {"content": [_TEXT]})
        yield home.write(agents.cline_path(), {"messages": messages})


def _roo(home):
    path, messages = editor_storage.task_path(editor_storage.ROO), []
    home.write(path.replace("ui_messages", "history_item"), {"workspace": agents.SHOP, "task": PRIVATE})
    for n in RESPONSES:
        messages.append(editor_storage.said(n, request=PRIVATE))
        yield home.write(path, editor_storage.listed(*messages))


def _gemini(home):
    home.write(agents.gemini_path(), agents.gemini_start())
    for n in RESPONSES:
        yield home.append(agents.gemini_path(), agents.gemini_message(f"m{n}", n) | {"content": PRIVATE})


def _qwen(home):
    for n in RESPONSES:
        event = agents.qwen_event(f"e{n}", n, response_text=PRIVATE)
        yield home.append(agents.qwen_path(), event, agents.qwen_reply(f"r{n}", n, [{"text": PRIVATE}]))


def _kimi(home):
    home.write(*kimi.state(lastPrompt=PRIVATE))
    for n in RESPONSES:
        yield home.append(kimi.wire(), kimi.line("turn.prompt", n, input=[_TEXT]), kimi.asked(), kimi.used(n))


def _grok(home):
    home.write(*grok.summary(session_summary=PRIVATE, generated_title=PRIVATE))
    for n in RESPONSES:
        yield home.append(grok.log(), grok.said(PRIVATE, n), grok.turn(n))


SAMPLES = {
    "claude": _claude,
    "codex": _codex,
    "pi": _pi,
    "opencode": _opencode,
    "kilo": _kilo,
    "copilot": _copilot,
    "copilot-chat": _copilot_chat,
    "cline": _cline,
    "roo": _roo,
    "gemini": _gemini,
    "qwen": _qwen,
    "kimi": _kimi,
    "grok": _grok,
}
