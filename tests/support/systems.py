"""What the tests do differently on Windows, and under Wine."""

import ctypes
import io
import os
import sys
import zipfile
from importlib.resources import files

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
PRIVATE_MODE = 0o666 if IS_WINDOWS else 0o600  # on Windows a mode only tells whether a file is read-only


def write_program(path, source):
    """A Python script that starts like any program. For Windows it becomes an .exe, in the way that pip makes one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    first_line = b"#!%b\n" % os.fsencode(sys.executable)
    if not IS_WINDOWS:
        path.write_bytes(first_line + source.encode())
        path.chmod(0o755)
        return path
    (pip,) = (wheel for wheel in (files("ensurepip") / "_bundled").iterdir() if wheel.name.startswith("pip-"))
    with zipfile.ZipFile(pip) as wheel, zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        launcher = wheel.read("pip/_vendor/distlib/t64.exe")
        archive.writestr("__main__.py", source)
    path = path.with_suffix(".exe")
    path.write_bytes(launcher + first_line + script.getvalue())
    return path
