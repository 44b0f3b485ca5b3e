"""Puts the status into words: a bar's items, their tooltips, and Claude Code's status line."""
