"""The status as one line, for a terminal's or a desktop's bar."""

import html
from datetime import tzinfo

from burnline.render.status.overview import overview
from burnline.render.steps import FrontEnd
from burnline.render.writers import terminal
from burnline.results import Status

# With a background of their own, they can be read on a bar of any colour.
_TMUX_STYLES = {"warning": "fg=black,bg=yellow", "critical": "fg=brightwhite,bg=red,bold"}
_TOOLTIP_WIDTH = 64


def for_tmux(status: Status) -> str:
    text, style = status.text.replace("#", "##"), _TMUX_STYLES.get(status.severity)
    return f"#[{style}]{text}#[default]" if style else text


def for_waybar(status: Status, now: int, zone: tzinfo) -> dict[str, str]:
    details = overview(status, next(iter(status.folders), None), now, zone, in_editor=True)
    tooltip = terminal.plain(FrontEnd().document(details), _TOOLTIP_WIDTH).rstrip()
    return {"text": _for_pango(status.text), "tooltip": _for_pango(tooltip), "class": status.severity}


def _for_pango(text: str) -> str:
    return html.escape(text, quote=False)
