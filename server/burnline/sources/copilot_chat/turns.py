"""Makes events of a chat's turns."""

import re
from functools import cached_property
from urllib.parse import unquote

from burnline.domain.model import END_OF_TIME, UNKNOWN_MODEL, Action, Request, Role, Trait, identity
from burnline.domain.values import cost, instant
from burnline.sources.awaiting import Awaiting
from burnline.sources.collector import StateT, trimmed
from burnline.sources.copilot.records import dollars
from burnline.sources.copilot_chat import CopilotChat
from burnline.sources.copilot_chat.records import Chat, Metadata, ModelState, Result, Turn, Usage, Workspace

_CREDITS_PER_DOLLAR = 100
_CANCELLED = 2
_ENGLISH_FORK_TITLE = "Forked: "  # all that is left of a fork whose copies were undone before it was first read


def is_copy(chat: Chat, index: int, turn: Turn) -> bool:
    """Tell whether a fork copied the turn. Each copy gets a made-up time, at which its response, if any, also ends."""
    if not chat.creation_date or turn.timestamp != chat.creation_date + index:
        return False
    if turn.model_state:
        return turn.model_state.completed_at == turn.timestamp
    return not (turn.prompt_tokens or turn.completion_tokens or turn.copilot_credits or turn.result)


class TurnReader(Awaiting[StateT], CopilotChat):
    def directory_of(self, chat: Chat) -> str | None:
        return _directory(chat.working_directory) or self._workspace_folder

    @cached_property
    def _workspace_folder(self) -> str | None:
        if self.steps[0] != "workspaceStorage":
            return None
        workspace = self.awaited_side_file(f"workspaceStorage/{self.steps[1]}/workspace.json", Workspace)
        return _directory(workspace.folder)

    def _session(self, chat: Chat) -> str:
        return chat.session_id or self.steps[-1].rpartition(".")[0]

    def read_title(self, chat: Chat) -> None:
        """Take the title, unless the chat is a fork: it then holds the first prompt, behind a translated word."""
        has_copies = any(is_copy(chat, index, turn) for index, turn in enumerate(chat.requests or ()))
        if has_copies or (chat.custom_title or "").startswith(_ENGLISH_FORK_TITLE):
            self.withhold_title(self._session(chat))
        else:
            self.title(self._session(chat), chat.custom_title, custom=True, at=instant(chat.creation_date) or 0)

    def read_turn(self, chat: Chat, index: int, turn: Turn) -> None:
        if is_copy(chat, index, turn):
            self.withhold_title(self._session(chat))
            return
        progress, result = turn.model_state or ModelState(), turn.result or Result()
        metadata, usage = result.metadata or Metadata(), result.usage or Usage()
        input = turn.prompt_tokens or metadata.prompt_tokens or usage.prompt_tokens
        output = turn.completion_tokens or metadata.output_tokens or usage.completion_tokens
        billed = cost(turn.copilot_credits) / _CREDITS_PER_DOLLAR
        usd = billed + _cost_of_compactions(metadata)
        if (at := instant(turn.timestamp)) is None:
            if input or output or usd:
                self.missing_time()
            return

        key, resolved = identity(self.name, turn.request_id or at), trimmed(metadata.resolved_model)
        scope = self.scope(
            self._session(chat), self.directory_of(chat), None, instant(chat.creation_date) or END_OF_TIME
        )
        tariff = self.tariff(None, resolved or trimmed((turn.model_id or "").removeprefix("copilot/")) or UNKNOWN_MODEL)
        for part in turn.response or ():
            if part.tool_call_id and part.tool_id:
                self.batch.actions.append(Action(identity(key, part.tool_call_id), at, scope, tariff, part.tool_id))
        if turn.is_canceled or progress.value == _CANCELLED:
            self.batch.actions.append(Action(identity(key, ""), at, scope, tariff, None))
        if not (input or output or usd):
            return

        if resolved:  # under a key of its own, since a merge would keep an earlier sighting's model
            self.retract(key, own=True)
        request = Request(key, int(bool(resolved)), at, scope, tariff, Role.PLAIN, input, output, logged_cost=usd)
        request.traits = Trait.KNOWN | Trait.LOWER_BOUND
        self.batch.requests.append(request)


def _cost_of_compactions(metadata: Metadata) -> float:
    bills = (summary.usage and summary.usage.copilot_usage for summary in metadata.summaries or ())
    return sum(dollars(bill.total_nano_aiu) for bill in bills if bill)


def _directory(uri: str | None) -> str | None:
    """Turn a folder's URI into a path. A remote folder goes by its path over there. A virtual one is none."""
    if not (match := re.fullmatch(r"([a-z][a-z0-9+.-]+)://([^/]*)(.*)", uri or "", re.DOTALL)):
        return uri or None
    scheme, host, path = match[1], unquote(match[2]), unquote(match[3])
    if scheme not in ("file", "vscode-remote"):
        return None
    if scheme == "file" and host not in ("", "localhost"):
        return f"//{host}{path}".replace("/", "\\")
    return path[1:].replace("/", "\\") if re.match(r"/[a-zA-Z]:", path) else path or None
