"""A day with two agents and two worktrees."""

from support.logs import (
    cached_response,
    cached_usage,
    claude_path,
    codex_path,
    codex_reading,
    codex_start,
    minutes_ago,
    response,
    titled,
    token_count,
    window,
)


class Day:
    """Claude has a small session in the worktree `fix`, and a later, large one in `app`. Codex works in `app` too."""

    def __init__(self, home):
        self._home, self._resets = home, (minutes_ago(-120), minutes_ago(-270.9))
        self.app, self.fix = home.repository("app"), home.path / "app-fix"
        home.git(self.app, "worktree", "add", "-b", "fix", self.fix)
        start = codex_start("codex-1", minutes_ago(9), cwd=self.app)
        home.write(codex_path("codex-1"), *start, token_count(400_000, 400_000, minutes_ago(8)))
        self._session("small", self.fix, "fix", 42_000, minutes=5)
        self._session("large", self.app, "main", 180_000, minutes=1)

    def _session(self, name, folder, branch, tokens, minutes):
        line = cached_response(name, minutes_ago(minutes), 0, tokens, cwd=folder, sessionId=name, gitBranch=branch)
        self._home.write(claude_path(folder, name), line, titled(f"The {name} job", name))

    def a_session_spends(self, title, usd):
        name = f"spends-{usd}"
        line = response(name, minutes_ago(0), costUSD=usd, cwd=self.app, sessionId=name)
        self._home.write(claude_path(self.app, name), line, titled(title, name))

    def claude_reaches(self, percent):
        self._home.write(".claude.json", cached_usage(percent, self._resets[0]))

    def codex_reaches(self, percent):
        self._home.append(codex_path("codex-1"), codex_reading(minutes_ago(0), window(percent, self._resets[1])))
