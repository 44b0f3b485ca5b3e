"""Fetches the current price table. The old one stays unless the new one can be used.

A server runs it as a short-lived process, which reads the URL as a line of JSON on stdin, and writes what came of it.
"""

import os
import sys
import time
from threading import Thread

import httpx
import msgspec

from burnline.pricing import catalog
from burnline.results import Refresh
from burnline.system import locations

TIMEOUT_SECONDS = 30.0


class UpdateError(Exception):
    pass


def update(url: str | None) -> int:
    """Returns the number of models in the new table."""
    data = _download(url or catalog.UPDATE_URL)
    try:
        table = catalog.parse(data)
    except ValueError as error:
        raise UpdateError(f"the reply is not a price table ({error})") from error
    try:
        locations.write_atomically(catalog.downloaded_file(), data)
    except OSError as error:
        raise UpdateError(f"{catalog.downloaded_file()} cannot be written: {error.strerror}") from error
    return sum(len(provider.models) for provider in table.providers)


def attempt(url: str | None) -> Refresh:
    try:
        models = update(url)
    except UpdateError as error:
        return Refresh(False, f"the prices were not updated, and the old ones stay: {error}")
    return Refresh(True, f"Fetched the prices of {models:,} model{'' if models == 1 else 's'}.")


def _download(url: str) -> bytes:
    data, deadline = bytearray(), time.monotonic() + 4 * TIMEOUT_SECONDS
    try:
        with httpx.stream("GET", url, timeout=TIMEOUT_SECONDS, follow_redirects=True) as reply:
            if not reply.is_success:
                raise UpdateError(f"the server answered HTTP {reply.status_code}")
            for part in reply.iter_bytes():
                data += part
                if len(data) > catalog.MAX_TABLE_BYTES or time.monotonic() > deadline:
                    raise UpdateError("the reply does not end")
    except httpx.TimeoutException as error:
        raise UpdateError("the server timed out") from error
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise UpdateError(f"the connection failed: {error}") from error
    return bytes(data)


def _end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(1)


def main() -> None:
    url = msgspec.json.decode(sys.stdin.buffer.readline(), type=str | None)
    Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout.buffer.write(msgspec.json.encode(attempt(url)))
