"""Finds the burnline processes of one scratch home."""

import contextlib

import psutil


def burnline_processes(home, word="serve"):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):  # Windows gives a plain OSError for one that is ending
            command = process.cmdline()
            is_ours = word in command and any("burnline" in part for part in command)
            if is_ours and process.environ().get("HOME") == str(home.path):
                found.append(process)
    return found


def limited(name, most):
    """Options that start a process under one of POSIX's resource limits."""
    import resource

    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))}
