"""How much room is left: the status, accounts, blocks, forecasts and budgets."""
