"""What was spent: reports, commits and pull requests, explanations and summaries."""
