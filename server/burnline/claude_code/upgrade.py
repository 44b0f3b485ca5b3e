"""Brings what an earlier release left on disk up to date."""

from burnline.claude_code import plugin_files
from burnline.system import locations


def finish() -> None:
    """Move the data folders of an earlier release to their present place, and update the installed plugin.

    The plugin comes second, since its files are among those that move, and name the folder that it reports to.
    """
    if locations.former_folders("data") or locations.former_config_files():
        from burnline.ingest import former_folders

        former_folders.take_over()
    plugin_files.update_if_installed()
