"""What counts, and counts once."""
