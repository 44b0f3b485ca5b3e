"""All that deals with Claude Code as a program: its settings, its status line, and refreshing its limits."""
