"""Finds the burnline processes of one scratch home."""

import contextlib

import psutil


def burnline_processes(home, word="serve"):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            command = process.cmdline()
            is_ours = word in command and any("burnline" in part for part in command)
            if is_ours and process.environ().get("HOME") == str(home.path):
                found.append(process)
    return found
