"""Believable logs of all three agents, and a small editor to show them in."""
