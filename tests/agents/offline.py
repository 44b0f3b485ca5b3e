"""Runs a Python module in a new network namespace, which has only loopback. tests/run calls this."""

import fcntl
import os
import socket
import struct
import subprocess
import sys

SET_FLAGS, UP = 0x8914, 1  # SIOCSIFFLAGS and IFF_UP


def enter(command):
    unshare = ["unshare", "--net", *["--map-root-user"] * bool(os.geteuid())]
    if subprocess.run([*unshare, "true"], check=False).returncode:
        sys.exit("The tests with real agents need the right to make a network namespace: see docs/development.md.")
    os.execvp("unshare", [*unshare, sys.executable, __file__, "--inside", *command])


def start(command):
    with socket.socket() as handle:
        fcntl.ioctl(handle, SET_FLAGS, struct.pack("16sH22x", b"lo", UP))
    os.execv(sys.executable, [sys.executable, "-m", *command])


if __name__ == "__main__":
    if sys.argv[1] == "--inside":
        start(sys.argv[2:])
    else:
        enter(sys.argv[1:])
