"""Posts to a webhook. The URL is a secret, so no error's own text is ever passed on."""

import time
from collections.abc import Mapping

from msgspec import Struct

from burnline import __version__
from burnline.domain.model import HOUR, SECOND
from burnline.domain.values import number

TIMEOUT_SECONDS = 10.0
MAX_ATTEMPTS = 12
_FIRST_PAUSE = 2 * SECOND
_LONGEST_PAUSE = 6 * HOUR


class Failure(Struct):
    reason: str
    may_pass: bool
    retry_after_seconds: float = 0

    def retry_at(self, attempts: int, now: int) -> int | None:
        if not self.may_pass or attempts >= MAX_ATTEMPTS:
            return None
        pause = max(_FIRST_PAUSE << (attempts - 1), self.retry_after_seconds * SECOND)
        return now + round(min(pause, _LONGEST_PAUSE))


def post(url: str, body: bytes) -> Failure | None:
    import httpx

    headers = {"Content-Type": "application/json", "User-Agent": f"burnline/{__version__}"}
    try:
        # The status says it all, so the reply's body is never read.
        with httpx.stream("POST", url, content=body, headers=headers, timeout=TIMEOUT_SECONDS) as reply:
            if reply.is_success:
                return None
            may_pass = reply.status_code in (408, 429) or reply.is_server_error
            return Failure(f"HTTP {reply.status_code}", may_pass, _retry_after(reply.headers))
    except httpx.TimeoutException:
        return Failure("it timed out", may_pass=True)
    except (httpx.HTTPError, OSError) as error:
        return Failure(f"the connection failed ({type(error).__name__})", may_pass=True)
    except (httpx.InvalidURL, ValueError, ImportError):
        return Failure("its URL, or the proxy's, cannot be used", may_pass=False)


def _retry_after(headers: Mapping[str, str]) -> float:
    from email.utils import parsedate_to_datetime

    told = headers.get("Retry-After", "")
    try:
        return number(told) or parsedate_to_datetime(told).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
