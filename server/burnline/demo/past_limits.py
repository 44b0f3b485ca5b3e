"""The percentages that a provider would have given for the made-up work, up to the current windows."""

from collections import Counter
from collections.abc import Sequence

from burnline.demo.computer import OPUS, SONNET, Computer
from burnline.demo.logs import Turn
from burnline.domain.model import DAY, HOUR, MINUTE, to_datetime

_BLOCK, _WEEK = 5 * HOUR, 7 * DAY
_HOLDS_USD = {"five_hour": 38, "seven_day": 170}
_INPUT_USD_PER_MILLION = {OPUS: 5, SONNET: 3}


def report(computers: Sequence[Computer], block_reset: int, week_reset: int) -> None:
    """Leave the plugin's report for the first and the last turn of each session. The resets are the current ones."""
    turns = [(turn, chat, computer) for computer in computers for chat in computer.claude_chats for turn in chat.turns]
    current = {"five_hour": block_reset - _BLOCK, "seven_day": week_reset - _WEEK}
    used: Counter[tuple[str, int]] = Counter()
    block_end = 0
    for turn, chat, computer in sorted(turns, key=lambda each: each[0].at):
        if turn.at >= block_end:
            block_end = turn.at - turn.at % (10 * MINUTE) + _BLOCK
        resets = {"five_hour": block_end, "seven_day": week_reset - (week_reset - turn.at - 1) // _WEEK * _WEEK}
        windows = [(kind, reset) for kind, reset in resets.items() if reset <= current[kind]]
        used.update(dict.fromkeys(windows, _micro_usd(turn)))
        if windows and (turn is chat.turns[0] or turn is chat.turns[-1]):
            limits = [
                {"kind": kind, "percentUsed": _percent(used[kind, reset], kind), "resetsAt": to_datetime(reset)}
                for kind, reset in windows
            ]
            computer.report(f"{chat.id}-{turn.at}", chat.id, turn.at, limits=limits)


def _micro_usd(turn: Turn) -> int:
    weighted = turn.input + 5 * turn.output + turn.cache_read // 10 + 2 * turn.cache_write
    return weighted * _INPUT_USD_PER_MILLION.get(turn.model, 1)


def _percent(micro_usd: int, kind: str) -> int:
    return min(100, micro_usd // (_HOLDS_USD[kind] * 10_000))
