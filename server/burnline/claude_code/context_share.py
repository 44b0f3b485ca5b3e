"""Works out which size a session's context is a share of, from what Claude Code tells its status line."""

from msgspec.structs import replace

from burnline.domain.model import LONG_CONTEXT, ContextWindow
from burnline.ledger.queries import conversations
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.limits import context
from burnline.sources.claude.agent import LARGE_WINDOW
from burnline.sources.claude.limits import StatusLineInput

_TELLING_PERCENTS = 10, 99  # a lower one is too coarse, and it stops at 100
_ROUNDING_POINTS = 2


def record(service: Service, given: StatusLineInput, now: int) -> None:
    """Store the window that Claude Code reports for the session, and the one that really applies."""
    if given.session_id and (reported := given.context_window.context_window_size or _model_window(given)):
        windows = [ContextWindow(given.session_id, reported, now)]
        held = conversations.correction_of(service.store.db, given.session_id, reported)
        if (real := _real_window(given, held)) != (held or reported):
            windows.append(conversations.correction(windows[0], real))
        service.side_readings.record_windows(windows)


def as_shown(given: StatusLineInput, history: History | None = None) -> StatusLineInput:
    """Replace Claude Code's percentage with the one that the editors show. With no ledger, the input alone decides."""
    fullness = given.context_window
    known = context.of_session(history, given.session_id) if history and given.session_id else None
    window, tokens = (known and known.window) or _real_window(given, None), fullness.tokens
    if not tokens and known and fullness.used_percentage is not None and fullness.context_window_size:
        tokens = known.tokens or 0
    if not tokens or not window:
        return given
    return replace(given, context_window=replace(fullness, used_percentage=100 * tokens / window))


def _real_window(given: StatusLineInput, held: int | None) -> int:
    """Find the size at which Claude Code will compact, else the model's window. It is 0 if neither is known.

    Claude Code does not name that size, but its percentage is a share of it. While the percentage cannot tell, the
    size that is `held` from before stands.
    """
    fullness, largest = given.context_window, _model_window(given)
    tokens, percent, reported = fullness.tokens, fullness.used_percentage or 0, fullness.context_window_size
    if not (tokens and reported and _TELLING_PERCENTS[0] <= percent <= _TELLING_PERCENTS[1]):
        return min(held or largest, largest)
    return int(100 * tokens / percent) if percent - 100 * tokens / reported > _ROUNDING_POINTS else largest


def _model_window(given: StatusLineInput) -> int:
    """Find the model's window. Claude Code can report the small one for a model that has the large one."""
    fullness = given.context_window
    is_large = (given.model.id or "").lower().endswith("[1m]") or fullness.tokens > LONG_CONTEXT
    return LARGE_WINDOW if is_large and fullness.context_window_size <= LONG_CONTEXT else fullness.context_window_size
