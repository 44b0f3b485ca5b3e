"""Claude Code, Codex and pi usage in your editor's status bar."""

__version__ = "0.1.0"
