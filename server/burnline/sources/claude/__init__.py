"""Claude Code's logs, and the limit readings that it leaves."""
