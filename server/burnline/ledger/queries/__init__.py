"""Sums, look-ups, conversations, rates and the export."""
