"""The first release, from this repository's history."""

import io
import subprocess
import sys
import tarfile
from importlib.util import find_spec
from pathlib import Path

COMMIT = "7984649"

# It cannot do without these libraries, which some platforms have no wheel of.
STAND_INS = {
    "stringzilla": "find, rfind, count = bytes.find, bytes.rfind, bytes.count",
    "ahocorasick_rs": """
import re

class MatchKind:
    LeftmostFirst = None

class BytesAhoCorasick:
    def __init__(self, markers, kind):
        self.pattern = re.compile(b"|".join(map(re.escape, markers)))

    def find_matches_as_indexes(self, text):
        return [(0, *hit.span()) for hit in self.pattern.finditer(text)]
""",
}


def unpack(folder):
    """Returns the command that runs it."""
    repository = Path(__file__).parents[2]
    archive = subprocess.run(["git", "-C", repository, "archive", COMMIT, "server"], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for library, source in STAND_INS.items():
        if not find_spec(library):
            (folder / "server" / f"{library}.py").write_text(source)
    start = f"import os, sys; sys.path.insert(0, {str(folder / 'server')!r}); os.environ['PYTHONPATH'] = sys.path[0]"
    cache = f"os.environ['BURNLINE_CACHE_DIR'] = {str(folder)!r}"
    return [sys.executable, "-c", f"{start}; {cache}; from burnline.cli import main; main()"]
