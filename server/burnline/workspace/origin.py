"""Where a repository is hosted. Only the path of that address is kept, since the rest can hold a token."""

import os
import re

from burnline.workspace.git import read_part

_LONGEST_CONFIG = 1 << 20
_LONGEST_ORIGIN = 500
_SECTION = r'(?i:\[\s*remote)(?:\s+"origin"|(?i:\.origin))\s*\]'
_URL = r'(?i)\s*url\s*=\s*((?:"[^"]*"|[^"#;])*)'


def origin_of(common: str) -> str | None:
    """Read a repository's origin, such as `acme/app`, from its config."""
    text, is_inside = (
        read_part(os.path.join(common, "config"), 0, _LONGEST_CONFIG).decode("utf-8-sig", "replace"),
        False,
    )
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            is_inside, line = bool(re.match(_SECTION, line)), line.partition("]")[2]
        if is_inside and (url := re.match(_URL, line)):
            return origin_in(url[1].strip().replace('"', "").replace("\\\\", "/"))
    return None


def origin_in(url: str) -> str | None:
    """Reduce an address to its path. A relative path names no place that another clone could share."""
    after_login = url.rpartition("@")[2]  # a password can hold any other character
    if "://" in url:
        path = re.split(r"[?#]", after_login.rpartition("://")[2])[0].partition("/")[2]
    elif re.match(r"/|[a-zA-Z]:/", url):
        path = url
    elif re.match(r"\w+::", url):  # a helper program, with its arguments
        return None
    else:
        path = after_login.rpartition("]")[2].partition(":")[2]
    path = path.lower().strip("/").removesuffix(".git").strip("/")
    return path if 0 < len(path) <= _LONGEST_ORIGIN and path.isprintable() else None
