"""Finding logs, reading their new bytes into the ledger, and noticing when they change."""
