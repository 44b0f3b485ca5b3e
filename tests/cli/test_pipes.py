import errno
import io
import subprocess
import sys

import pytest

from burnline.cli import pipes


def test_windows_word_for_a_closed_pipe_is_taken_so_only_on_the_output():
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    output = pipes.breaking_as_on_posix(original := io.TextIOWrapper(Closed(), "utf-8"))
    with pytest.raises(BrokenPipeError):
        output.buffer.write(b"x" * 1_000_000)
    assert not original.closed


def test_a_bad_file_name_on_windows_is_a_failure(home):
    program = """
import errno, sys
from burnline import cli
def run():
    print("so far")
    raise OSError(errno.EINVAL, "Invalid argument", "a?.html")
cli._run, sys.platform = run, "win32"
cli.main()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, "a?.html" in done.stderr) == (1, "so far\n", True)
