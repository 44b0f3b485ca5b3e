"""Random histories of the agents that have no blocks, as writes that can be made in any order of logs."""

from functools import partial
from itertools import pairwise

from hypothesis import strategies as st

from support import agents
from support.logs import encode, without

small = st.integers(0, 3)
seconds = st.sampled_from([0, 1, 2, 60, 4000])


def appends(draw, name, lines):
    """The log in pieces that end anywhere."""
    text = encode(*lines)
    cuts = sorted({0, len(text), *draw(st.lists(st.integers(0, len(text)), max_size=3))})
    return [lambda home, _, piece=text[start:end]: home.append(name, piece) for start, end in pairwise(cuts)]


def rewrites(draw, name, document):
    """The document as its messages come, sometimes caught half written."""
    versions = [encode(document | {"messages": document["messages"][:n]}) for n in range(len(document["messages"]) + 1)]
    texts = [text for version in versions for text in [version[:-9]] * (draw(small) == 0) + [version]]
    return [lambda home, _, text=text: home.write(name, text) for text in texts]


def opencode_rows(draw, database):
    def put(home, databases, id, data, parts, session, is_v2):
        if is_v2:
            databases[database].message_v2(id, data, session=session)
        else:
            databases[database].message(id, data, *parts, session=session)

    writes = []
    for number in range(draw(st.integers(0, 6))):
        second, is_v2, session = draw(seconds), draw(st.booleans()), f"{database}{draw(small)}"
        total = {} if is_v2 else {"total": 1100}
        data = (agents.reply_v2 if is_v2 else agents.reply)(
            second, tokens=agents.tokens(reasoning=draw(small), **total)
        )
        running = without(data, "tokens") | {"time": {"created": data["time"]["created"]}}
        parts = [agents.tool(f"c{draw(small)}")] * draw(st.integers(0, 1))
        row = partial(put, id=f"m{number}", session=session, is_v2=is_v2)
        writes += [partial(row, data=running, parts=[]), partial(row, data=data, parts=parts)]
    return writes


def copilot_logs(draw):
    lines, rows, requests = [], [], 0
    fork_at = draw(st.integers(0, 8))
    for second in range(1, draw(st.integers(1, 12))):
        output, kind = 100 + draw(small), draw(st.integers(0, 5))
        if kind == 0:
            lines.append([agents.copilot_shutdown(second, requests, usd=draw(small) * requests)])
            continue
        requests += 1
        record = [agents.copilot_record(second, output=output)] * (kind in (1, 2))
        lines.append([*record, agents.copilot_message(second, output * (kind != 3))])
        if kind in (2, 3, 4):
            rows.append(lambda _, databases, at=second, n=output: databases["copilot"].row(at, output=n, session="c1"))
    copied = [line for group in lines[:fork_at] for line in group]
    fork = [
        agents.copilot_start("c0", 50),
        *copied,
        agents.copilot_message(51),
        agents.copilot_shutdown(52, fork_at + 1),
    ]
    parent = [agents.copilot_start("c1"), *(line for group in lines for line in group)]
    return [rows, appends(draw, agents.copilot_path("c1"), parent), appends(draw, agents.copilot_path("c0"), fork)]


@st.composite
def histories(draw):
    """A list of writes for each log."""
    logs = [opencode_rows(draw, "opencode"), opencode_rows(draw, "kilo"), *copilot_logs(draw)]
    for number in range(2):
        ids = draw(st.lists(small, max_size=4))
        messages = [agents.cline_message(f"m{id}", id) for id in ids]
        about = agents.cline_session(f"l{number}", number)
        logs.append([lambda home, _, about=about: home.write(*about)])
        logs.append(rewrites(draw, agents.cline_path(f"l{number}"), {"messages": messages}))

        start, messages = agents.gemini_start(f"g{number}", number), [agents.gemini_message(f"m{id}", id) for id in ids]
        early = [without(message, "tokens") for message in messages]
        logs.append(appends(draw, agents.gemini_path(f"g{number}"), [start, *early, *messages]))
        logs.append(rewrites(draw, agents.gemini_path(f"g{number}", extension="json"), start | {"messages": messages}))

        both = [
            [agents.qwen_event(f"t{id}", id)] * (id < 3) + [agents.qwen_reply(f"a{id}", id)] * (id > 0) for id in ids
        ]
        own = {"sessionId": f"q{number}"} | ({"forkedFrom": {}} if number else {})
        logs.append(appends(draw, agents.qwen_path(f"q{number}"), [line | own for pair in both for line in pair]))

        for id in ids:
            name = f"{agents.STORAGE}/message/opencode{number}/m{id}.json"
            logs.append([lambda home, _, name=name, id=id: home.write(name, agents.reply(id))])
    return logs


def databases_in(home):
    both = agents.V1, agents.V2
    made = {"opencode": agents.OpenCode(home, tables=both), "kilo": agents.OpenCode(home, agents.KILO, both)}
    for name, database in made.items():
        for number in range(4):
            database.session(f"{name}{number}", number)
            about = {"directory": agents.SHOP, "time": {"created": agents.milliseconds(number)}}
            home.write(f"{agents.STORAGE}/session/p/opencode{number}.json", about)
    return made | {"copilot": agents.CopilotStore(home)}
