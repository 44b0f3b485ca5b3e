"""The first release, from this repository's history."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "7984649"


def unpack(folder):
    """Returns the command that runs it."""
    repository = Path(__file__).parents[2]
    archive = subprocess.run(["git", "-C", repository, "archive", COMMIT, "server"], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    start = f"import os, sys; sys.path.insert(0, {str(folder / 'server')!r}); os.environ['PYTHONPATH'] = sys.path[0]"
    cache = f"os.environ['BURNLINE_CACHE_DIR'] = {str(folder)!r}"
    return [sys.executable, "-c", f"{start}; {cache}; from burnline.cli import main; main()"]
