"""The values that every layer shares: events, sums and periods. Nothing here does I/O."""
