"""Blocks, forecasts, limits and budgets, as pure functions that are told the time."""
