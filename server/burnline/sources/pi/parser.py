"""pi: `sessions/--<cwd>--/<time>_<id>.jsonl`."""

import re
from collections.abc import Mapping

from msgspec import Struct

from burnline.domain.model import MAIN_THREAD, UNKNOWN_MODEL, Action, Compaction, Part, Request, Role, Trait, identity
from burnline.domain.values import instant
from burnline.sources.base import Parser, trimmed
from burnline.sources.pi import homes
from burnline.sources.pi.records import Line, Message, Usage

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_NAMING_FOLDERS = 4  # as in `<parent session>/<run>/<step>/session.jsonl`


class State(Struct):
    session: str | None = None
    started: int | None = None
    cwd: str | None = None
    provider: str | None = None
    model: str = UNKNOWN_MODEL
    copied_model: str | None = None
    early_title: str | None = None
    is_counted: bool = False


class PiParser(Parser[Line, State]):
    name = "pi"
    label = "pi"
    revision = 2
    is_expected = has_blocks = True
    usage_markers = (b'"usage"',)
    markers = (*usage_markers, b'"assistant"', b'"session', b'"model_change"', b'"title"', b'"compaction"')
    line_type = Line
    state_type = State

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return homes.homes(environ)

    @staticmethod
    def other_homes(environ: Mapping[str, str]) -> list[str]:
        return homes.other_homes(environ)

    @property
    def _session(self) -> str:
        return self.state.session or self.stem

    def read(self, line: Line) -> None:
        state, message = self.state, line.message or Message()
        match line.type:
            case "title" if state.session is None:
                state.early_title = line.title
            case "session" if state.session is None:
                state.session, state.cwd, state.started = line.id or self.stem, line.cwd, instant(line.timestamp)
                self._switch(line.provider, line.model_id)
                self.title(state.session, state.early_title, custom=False, at=state.started or 0)
                state.early_title = None
            case "model_change":
                self._switch(line.provider, line.model_id)
            case "session_info":
                self.title(self._session, line.name, custom=True, at=instant(line.timestamp) or 0)
            case None if line.record_type:
                self._retract_copy(line, message)
            case _:  # a message, a compaction, a branch summary or a line of usage
                self._switch(message.provider, message.model)
                self._read_entry(line, message)

    def _switch(self, provider: str | None, model: str | None) -> None:
        self.state.provider = trimmed(provider) or self.state.provider
        self.state.model = trimmed(model) or self.state.model

    def _read_entry(self, line: Line, message: Message) -> None:
        state, usage, calls = self.state, _usage_of(line, message), _calls_in(message)
        if line.type == "compaction" and (at := instant(line.timestamp)):
            self.batch.compactions.append(Compaction(self._session, MAIN_THREAD, at))
        if not (usage or calls):
            return
        if (at := self._time_of(line, message)) is None:
            self.missing_time()
            return
        scope = self.scope(self._session, state.cwd, None, state.started or at)
        if line.type == "usage":
            tariff = self.tariff(trimmed(line.provider) or state.provider, trimmed(line.model) or state.model)
        else:
            tariff = self.tariff(state.provider, trimmed(message.response_model) or state.model)
        if usage:
            request = Request(identity(self.name, at, state.model, *usage.counts), 0, at, scope, tariff, Role.PLAIN)
            is_reply = line.message is not None and message.role != "toolResult"
            request.traits = Trait.KNOWN | (0 if is_reply else Trait.ASIDE)
            request.traits |= Trait.CALLS_TOOL if any(tool for _, tool in calls) else 0
            self._add_request(request, usage, message)
        for call, tool in calls:
            self.batch.actions.append(Action(identity(self.name, at, call), at, scope, tariff, tool))

    def _add_request(self, request: Request, usage: Usage, message: Message) -> None:
        request.input, request.output, request.cache_read = usage.input, usage.output, usage.cache_read
        request.cache_write, request.cache_write_1h = max(usage.cache_write, usage.cache_write_1h), usage.cache_write_1h
        request.reasoning = (
            usage.reasoning or usage.reasoning_tokens or usage.reasoning_output or usage.output_reasoning
        )
        request.declared_total, request.logged_cost = usage.total_tokens, usage.usd
        self.batch.requests.append(request)

        if message.role == "toolResult" and (children := [*filter(None, message.child_logs())]):
            request.role = Role.SUMMARY
            self.batch.parts += [Part(_log_name(child), request.family) for child in children]
        if not self.state.is_counted:
            self.state.is_counted = True
            self.batch.parts.append(Part(_log_name(f"{self.root}/{self.relative_path}")))

    def _retract_copy(self, line: Line, message: Message) -> None:
        """Retract an extension's copy of a child's reply, which revision 1 counted.

        The child's own may have the same key.
        """
        state = self.state
        state.copied_model = trimmed(message.model) or state.copied_model
        if (at := self._time_of(line, message)) is None:
            return
        keys = [identity(self.name, at, call) for call, _ in _calls_in(message)]
        if usage := _usage_of(line, message):
            keys.append(identity(self.name, at, state.copied_model or state.model, *usage.counts))
        for key in keys:
            self.retract(key, session=self._session)

    def _time_of(self, line: Line, message: Message) -> int | None:
        return instant(line.timestamp) or instant(message.timestamp) or self.state.started


def _usage_of(line: Line, message: Message) -> Usage | None:
    return next((usage for usage in (line.usage, message.usage) if usage and (any(usage.counts) or usage.usd)), None)


def _calls_in(message: Message) -> list[tuple[str | int, str | None]]:
    """List what tells each action from the message's others, and its tool. Ids repeat: some providers count from 1."""
    blocks = [b for b in message.content if b.type == "toolCall"] if isinstance(message.content, list) else []
    calls: list[tuple[str | int, str | None]] = [(b.id or n, b.name or "unknown") for n, b in enumerate(blocks)]
    return [*calls, ("aborted", None)] if message.stop_reason == "aborted" else calls


def _log_name(path: str) -> int:
    """Name a log in a way that stays the same when it is moved, linked or compressed."""
    steps = re.split(r"[/\\]+", path.removesuffix(".zst"))
    return identity(*steps[-1 if _UUID.search(steps[-1]) else -_NAMING_FOLDERS :])


def parser_of(relative_path: str) -> type[PiParser]:
    return PiParser
