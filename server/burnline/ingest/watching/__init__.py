"""Noticing that a log has changed, by file events and by polling."""
