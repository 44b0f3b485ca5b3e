"""Serves editors over LSP. No other package knows pygls."""
