"""Reads a session's log, with its place and title. A fork copies the log, so no key holds the session."""

import re
from functools import cached_property
from urllib.parse import unquote

from burnline.domain.model import END_OF_TIME, identity
from burnline.domain.values import instant
from burnline.sources.grok import SUMMARY
from burnline.sources.grok.records import Content, Line, Summary
from burnline.sources.grok.turns import Subagent, Turns
from burnline.sources.lines import Lines

_PROMPT = "user_message_chunk"
_MAX_OPENINGS = 8
_OPENING_WORDS = 3
_REMINDER = re.compile(r"<system-reminder>.*?(?:</system-reminder>|\Z)", re.DOTALL)


class GrokParser(Turns):
    @cached_property
    def _summary(self) -> Summary:
        return self.awaited_side_file("/".join([*self.steps[:-1], SUMMARY]), Summary)

    @property
    def _session(self) -> str:
        return self.steps[-2] if len(self.steps) >= 2 else self.stem

    @property
    def _is_subagents(self) -> bool:
        return (self._summary.session_kind or "").startswith("subagent")

    def feed(self, lines: Lines) -> None:
        if not self._is_subagents:
            super().feed(lines)

    def read(self, line: Line) -> None:
        update, openings = line.params.update, self.state.openings
        if update.kind == _PROMPT and isinstance(update.content, Content) and len(openings) < _MAX_OPENINGS:
            openings.append(_opening(update.content.text))
        super().read(line)

    def finish(self) -> None:
        """Take the title, unless it may be a prompt: Grok falls back on a prompt's first words, and does not say so."""
        summary, state = self._summary, self.state
        title = summary.generated_title or ""
        may_be_prompt = state.last_prompt is None or title.startswith("/") or _opening(title) in state.openings
        if not self._is_subagents and (summary.title_is_manual or not may_be_prompt):
            # The user can have a name of their own replaced, so it must not outrank a later one.
            self.title(self._session, title, custom=True, at=instant(summary.updated_at) or 0)

    def scope_of(self, subagent: Subagent | None) -> int:
        """Give a scope in this session. A session with no known start yields to any other."""
        summary, started = self._summary, instant(self._summary.created_at)
        place = self._session, summary.info.cwd or self._encoded_directory(), None, started or END_OF_TIME
        is_copy = bool(summary.parent_session_id) or not started
        if subagent:
            return self.scope(*place, True, is_copy, thread=subagent.session, agent_type=subagent.type)
        return self.scope(*place, False, is_copy)

    def _encoded_directory(self) -> str | None:
        folder = self.steps[-3] if len(self.steps) >= 3 else ""
        return unquote(folder) if "%" in folder else None


def _opening(text: str) -> int:
    """Make a checksum of a text's first words, which is too short to give them away."""
    return identity(*_REMINDER.sub("", text).split(maxsplit=_OPENING_WORDS)[:_OPENING_WORDS]) & 0xFFFF


def parser_of(relative_path: str) -> type[GrokParser]:
    return GrokParser
