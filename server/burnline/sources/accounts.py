"""How an account's folder tells whose it is."""

# The first of these that it holds decides, since Claude Code has a `sessions` folder too.
LOG_FOLDERS = {"claude": "projects", "codex": "sessions"}
