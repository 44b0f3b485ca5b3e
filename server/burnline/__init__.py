"""Claude Code, Codex and pi usage in your editor's status bar."""

from burnline import _released

__version__ = "0.2.0"

_released.install()
