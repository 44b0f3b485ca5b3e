"""What `claude_code.plugin_files` had."""

from burnline.claude_code import upgrade


def renew() -> None:
    upgrade.finish()
