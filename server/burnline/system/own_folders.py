"""Names burnline's folders. A remembered status line needs that, so this loads nothing; `locations` has the rest."""

import os
import sys

IS_MACOS = sys.platform == "darwin"
IN_HOME = {"config": ".config", "data": ".local/share", "cache": ".cache"}
_IN_LIBRARY = {"config": "Application Support", "data": "Application Support", "cache": "Caches"}


def of_kind(kind: str) -> str:
    """Name the folder for "config", "data" or "cache". It may start with `~`."""
    return os.environ.get(f"BURNLINE_{kind.upper()}_DIR") or _usual(kind)


def _usual(kind: str) -> str:
    """Ask platformdirs, which takes as long to load as Python does to start, only where the answer is not plain."""
    if IS_MACOS:  # platformdirs obeys XDG_* there, which a terminal sees and an editor from the Dock does not
        return f"~/Library/{_IN_LIBRARY[kind]}/burnline"
    if sys.platform == "linux":
        parent = os.environ.get(f"XDG_{kind.upper()}_HOME") or os.path.join(os.environ.get("HOME", ""), IN_HOME[kind])
        if os.path.isabs(parent):
            return os.path.join(parent, "burnline")
    if sys.platform == "win32" and kind == "cache" and os.path.isabs(local := os.environ.get("LOCALAPPDATA", "")):
        return os.path.join(local, "burnline", "Cache")
    import platformdirs

    return str(getattr(platformdirs, f"user_{kind}_dir")("burnline", appauthor=False))
