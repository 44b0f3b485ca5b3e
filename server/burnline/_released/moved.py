"""Where the names of a released module are now."""

# A module that is gone or has lost names → the modules, below `burnline`, that are searched for them.
MODULES = {
    "cli.install_statusline": ["claude_code.statusline_setup"],
    "cli.output": ["errors"],
    "cli.queries": ["cli.startup"],
    "ingest.tail": ["ingest.jobs", "ingest.readers"],
    "ledger.files": ["_released.kept"],
    "model": ["values"],
    "periods": ["zones"],
    "render.claude_line": ["claude_code.statusline_text"],
    "render.reports": ["render.blocks", "render.sessions"],
    "service.announcer": ["live.dispatcher"],
    "service.blocks": ["_released.kept"],
    "service.errands": ["live.background", "_released.kept"],
    "service.follower": ["live.follower"],
    "service.jobs": ["live.jobs"],
    "service.memory": ["live.memory"],
    "service.notifier": ["live.alerts"],
    "service.publisher": ["live.publisher"],
    "service.refresh": ["claude_code.refresh"],
    "service.statusline": ["claude_code.statusline"],
    "sources.claude": ["sources.claude.parser", "sources.claude.records", "sources.claude.homes"],
    "sources.claude_limits": ["sources.claude.limits"],
    "sources.codex": ["sources.codex.parser", "sources.codex.records"],
    "sources.pi": ["sources.pi.parser", "sources.pi.records"],
    "sources.projects": ["sources.claude.folders", "_released.kept"],
}

RENAMED = {"Announcer": "Dispatcher", "Notifier": "Alerts", "Fork": "Present"}
