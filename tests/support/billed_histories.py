"""Random work in Claude Code and Kimi Code: the logs that it leaves, and what the provider bills for it."""

from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import accumulate, count, pairwise

from support import kimi, logs

CLAUDE_MODELS = logs.SONNET, "claude-haiku-4-5"


def spent_by_session(home):
    rows = home.ask("report", by="session")["rows"]
    return {row["key"]: Counter(requests=row["requests"], tokens=row["tokens"]["total"]) for row in rows}


def _appends(rng, name, lines):
    """Cut a log into writes, at the ends of some lines and at one byte anywhere."""
    text, ends = logs.encode(*lines), accumulate(len(logs.encode(line)) for line in lines)
    cuts = sorted({0, len(text), rng.randint(0, len(text)), *(end for end in ends if rng.random() < 0.2)})
    return [lambda home, _, piece=text[start:end]: home.append(name, piece) for start, end in pairwise(cuts)]


@dataclass
class ClaudeSession:
    name: str
    start: str  # of its running bill
    lines: list = field(default_factory=list)
    recorded: dict = field(default_factory=lambda: defaultdict(Counter))  # its last `modelUsage`
    has_record: bool = False
    killed_models: set = field(default_factory=set)  # those with logged requests that its next record will lack
    # The bill, less the unlogged calls that a kill hides: its own run's, and its models' in the next record.
    knowable: Counter = field(default_factory=Counter)


class ClaudeHistory:
    """Runs that begin anew (as after `/clear`), resume, fork or branch, and that end with a record or are killed."""

    def __init__(self, rng):
        self._rng, self._keys = rng, count()
        self._times = map(logs.iso, count(logs.seconds(logs.NOON), 60))
        self._side_logs = defaultdict(list)
        self.sessions = []
        self._run(self._begin())
        for _ in range(rng.randint(2, 5)):
            self._run(rng.choice([self._begin, self._resume, self._resume, self._fork, self._fork, self._branch])())

    def writes(self):
        """Return a list of writes for each log."""
        transcripts = {logs.claude_path(session=session.name): session.lines for session in self.sessions}
        return [_appends(self._rng, name, lines) for name, lines in (transcripts | self._side_logs).items()]

    def _begin(self, copying=None):
        session = ClaudeSession(f"s{len(self.sessions)}", next(self._times))
        for line in copying.lines if copying else ():
            if line["type"] != "cost-state":
                origin = line.get("requestSessionId", line["sessionId"])
                session.lines.append(line | {"sessionId": session.name, "requestSessionId": origin})
        self.sessions.append(session)
        return session

    def _resume(self):
        return self._rng.choice(self.sessions)

    def _branch(self):
        return self._begin(copying=self._rng.choice(self.sessions))

    def _fork(self):
        if not (parents := [session for session in self.sessions if session.has_record]):
            return self._resume()
        fork = self._begin(copying=(parent := self._rng.choice(parents)))
        fork.start, fork.recorded = parent.start, deepcopy(parent.recorded)
        return fork

    def _run(self, session):
        rng, running, logged_models, unlogged = self._rng, deepcopy(session.recorded), set(), Counter()
        place = {"cwd": "/code/shop", "sessionId": session.name, "gitBranch": rng.choice("ab")}
        session.lines.append(logs.user_says("go on", next(self._times), **place))
        for call in [self._reply, *rng.choices([self._reply, self._subagent, self._side_call], k=rng.randint(0, 3))]:
            call(session, model := rng.choice(CLAUDE_MODELS), place)
            running[model].update(inputTokens=1000, outputTokens=100)
            session.knowable.update(requests=1, tokens=1100)
            logged_models.add(model)
        for model in rng.choices(CLAUDE_MODELS, k=rng.randint(0, 2)):  # titles and the like, far smaller than a request
            used = Counter(inputTokens=rng.randint(1, 99), outputTokens=rng.randint(0, 9))
            running[model].update(used)
            unlogged[model] += used.total()
        if rng.random() < 0.2:
            session.killed_models |= logged_models
            return
        record = logs.running_bill(0, 0, session=session.name, start=session.start) | {"modelUsage": running}
        session.lines += [deepcopy(record)] * rng.randint(1, 2)
        session.knowable["tokens"] += sum(n for model, n in unlogged.items() if model not in session.killed_models)
        session.recorded, session.has_record, session.killed_models = running, True, set()

    def _reply(self, session, model, place):
        session.lines.append(logs.response(next(self._keys), next(self._times), model=model, **place))

    def _subagent(self, session, model, place):
        line = logs.response(next(self._keys), next(self._times), model=model, isSidechain=True, **place)
        self._side_logs[logs.claude_path(session=f"{session.name}/subagents/agent-a")].append(line)

    def _side_call(self, session, model, place):
        lines = logs.side_call(next(self._keys), next(self._times), model=model)
        self._side_logs[logs.side_calls_path(session.name)] += [line | place for line in lines]


@dataclass
class KimiSession:
    name: str
    state: tuple  # the path and content of its `state.json`
    wires: dict  # the lines of each of its agents
    billed: Counter = field(default_factory=Counter)


class KimiHistory:
    """Turns, subagents, compactions and interruptions, in sessions that begin anew, resume or fork."""

    def __init__(self, rng):
        self._rng, self._seconds = rng, count(0, 60)
        self.sessions = []
        self._work(self._begin())
        for _ in range(rng.randint(2, 4)):
            earlier = rng.choice(self.sessions)
            step = rng.choice(["begin", "resume", "fork", "fork"])
            self._work(earlier if step == "resume" else self._begin(earlier if step == "fork" else None))

    def writes(self):
        """Return a list of writes for each file. A `state.json` is sometimes caught half written."""
        files = []
        for session in self.sessions:
            name, text = session.state[0], logs.encode(session.state[1])
            versions = self._rng.choice([[text], [text[:-9], text]])
            files.append([lambda home, _, name=name, text=text: home.write(name, text) for text in versions])
            files += [
                _appends(self._rng, kimi.wire(session.name, agent), wire) for agent, wire in session.wires.items()
            ]
        return files

    def _begin(self, parent=None):
        name, origin = f"s{len(self.sessions)}", {"forkedFrom": parent.name} if parent else {}
        wires = deepcopy(parent.wires) if parent else defaultdict(list)
        self.sessions.append(session := KimiSession(name, kimi.state(name, next(self._seconds), **origin), wires))
        return session

    def _work(self, session):
        for agent in ["main", *self._rng.choices(["main", "agent-0"], k=self._rng.randint(0, 2))]:
            second, wire = next(self._seconds), session.wires[agent]
            if agent != "main" and not wire:
                wire.append(kimi.line("profile.bind", profileName="explore"))
            turn = [kimi.asked(), kimi.used(second)]
            compaction = kimi.asked("kimi-k3", "other", "compaction"), kimi.used(second + 1, "other", "session")
            endings = [
                [kimi.called(second + 1)],
                [kimi.line("turn.cancel", second + 1, target="active", reason="user_cancelled")],
                [*compaction, kimi.line("context.apply_compaction", second + 2, tokensAfter=300)],
            ]
            wire += (lines := turn + self._rng.choice([[], *endings]))
            requests = sum(line["type"] == "usage.record" for line in lines)
            session.billed.update(requests=requests, tokens=1100 * requests)
