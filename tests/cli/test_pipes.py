import errno
import io
import os
import subprocess
import sys
from contextlib import closing

import pytest

from burnline.cli import pipes
from support.editor import Editor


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


def test_the_server_answers_through_the_output_that_windows_gets(home):
    program = """
import sys
from burnline import cli
from burnline.cli import pipes
sys.stdout = pipes.breaking_as_on_posix(sys.stdout)
cli.main()
"""
    with closing(Editor([sys.executable, "-c", program], [home.path])) as editor:
        assert editor.status()["today"]["requests"] == 0


def test_redirected_messages_are_utf_8_whatever_the_code_page(home):
    home.configure('"größe_大" = 1')
    done = home.run("status", env=os.environ | {"PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"})
    assert "größe_大" in done.stderr
