"""Folders, git's files, and which project and branch a request belongs to."""

from burnline.workspace.coverage import ProjectIndex
from burnline.workspace.folders import Workspace, resolve
from burnline.workspace.uris import folder_elsewhere, name_elsewhere, to_path, to_uri

__all__ = ["ProjectIndex", "Workspace", "folder_elsewhere", "name_elsewhere", "resolve", "to_path", "to_uri"]
