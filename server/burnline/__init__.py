"""Claude Code, Codex and other agents' usage in your editor's status bar."""

from burnline import _released

__version__ = "0.4.0"

_released.install()
