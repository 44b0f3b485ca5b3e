"""Chooses between OpenCode's two parsers: that of a message's file, and that of the database."""

from burnline.sources.opencode import is_message_file
from burnline.sources.opencode.files import MessageFile
from burnline.sources.opencode.tables import Tables


def parser_of(relative_path: str) -> type[MessageFile | Tables]:
    return MessageFile if is_message_file(relative_path) else Tables
