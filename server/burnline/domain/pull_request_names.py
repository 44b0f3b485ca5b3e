"""The ways in which people write a pull request: as a number, a key or an address."""

import re
from typing import NamedTuple

EXAMPLES = "one such as acme/app#42, 42 or its address"
_NAME = r"[\w.~%+-]+(?:/[\w.~%+-]+)*"
_NUMBER = r"(?P<number>[0-9]{1,12})"
_KEY = rf"(?:(?P<name>{_NAME})?#)?{_NUMBER}"
_ADDRESS = (
    rf"(?P<scheme>https?)://(?:[^/]*@)?(?P<host>[\w.:-]+)"
    rf"(?P<path>/(?P<name>{_NAME}?)(?:/-)?/(?:pulls?|pull-?requests?|merge_requests)/{_NUMBER})(?:[/?#].*)?"
)


class Written(NamedTuple):
    hosted_as: str | None  # in lower case, since hosts ignore it
    number: int
    url: str | None = None  # only an https one, and without a login or a query, which can hold a token


def read(text: str) -> Written | None:
    """Read `42`, `#42`, `acme/app#42`, or the address of any of a pull request's pages."""
    if found := re.fullmatch(_KEY, text.strip()):
        return Written(found["name"] and found["name"].lower(), int(found["number"]))
    if found := re.fullmatch(_ADDRESS, text.strip()):
        url = f"https://{found['host']}{found['path']}" if found["scheme"] == "https" else None
        return Written(found["name"].lower(), int(found["number"]), url)
    return None
