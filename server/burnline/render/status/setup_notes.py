"""Says why an agent's percentage is missing or old, and what brings it."""

from burnline.results import Status
from burnline.sources import label


def of(status: Status) -> list[str]:
    with_figures = {limit.source for limit in status.limits}
    return [
        *(_unconnected(source, has_figures=source in with_figures) for source in (*status.setup, *status.connectable)),
        *(awaited(source) for source in status.awaited if source not in status.setup),
    ]


def awaited(source: str) -> str:
    return f"{label(source)} is connected. Only a new session reports its limits live: start one, and send a prompt."


def _unconnected(source: str, *, has_figures: bool) -> str:
    if has_figures:
        return f"Run `burnline install {source}` to have {label(source)}'s percentages renewed after each turn."
    return f"{label(source)}'s live percentage is not connected. Run `burnline install {source}`."
