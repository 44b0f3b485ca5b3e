"""The two ways in which a transcript names a pull request."""

import re
from typing import NamedTuple

from burnline.sources.claude.records import Line, ToolResult
from burnline.sources.decoding import decode_leniently

MARKERS = b'"pr-link"', b'"gitOperation"'
_HOSTED_AS = r"https?://[^/]+/(.+?)(?:/-)?/(?:pull|pull-requests|merge_requests)/\d+"
_SAFE_URL = r"https://[\w.:-]+/[\w./~%+-]{1,500}"  # with no user name, and nothing that could end a link


class Named(NamedTuple):
    hosted_as: str
    number: int
    is_created: bool
    url: str | None


def named_in(line: Line) -> Named | None:
    if line.type == "pr-link":
        return _named(line.pr_repository, line.pr_number, line.pr_url, is_created=False)
    if MARKERS[1] not in (result := bytes(line.tool_use_result)):
        return None
    operation = decode_leniently(result, ToolResult).git_operation
    if not operation or not operation.pr or operation.pr.action != "created":
        return None
    return _named(None, operation.pr.number, operation.pr.url, is_created=True)


def _named(hosted_as: str | None, number: int, url: str | None, *, is_created: bool) -> Named | None:
    in_url = re.match(_HOSTED_AS, url or "")
    safe_url = url if re.fullmatch(_SAFE_URL, url or "", re.ASCII) else None
    return Named(hosted_as or (in_url[1] if in_url else ""), number, is_created, safe_url) if number else None
