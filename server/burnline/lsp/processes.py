"""Tells whether the editor's process still runs."""

import os
import sys

_SYNCHRONIZE = 0x0010_0000


def is_running(process_id: int) -> bool:
    try:
        if sys.platform == "win32":  # where `os.kill` would end it
            import _winapi

            handle = _winapi.OpenProcess(_SYNCHRONIZE, False, process_id)
            try:
                return _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_TIMEOUT
            finally:
                _winapi.CloseHandle(handle)
        if process_id > 0:  # any other names a group
            os.kill(process_id, 0)
    except PermissionError:
        return True
    except (OSError, OverflowError):
        return False
    return process_id > 0
