"""The releases, from this repository's history."""

import io
import sys
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

from support import git

FIRST, LAST = "7984649", "7befa6e"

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


def unpack(folder, commit=FIRST):
    """Returns the command that runs it."""
    archive = git.run(Path(__file__).parents[2], "archive", "--format=zip", "-0", commit, "server")
    with ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    for library, source in STAND_INS.items():
        if not find_spec(library):
            (folder / "server" / f"{library}.py").write_text(source)
    start = f"import os, sys; sys.path.insert(0, {str(folder / 'server')!r}); os.environ['PYTHONPATH'] = sys.path[0]"
    cache = f"os.environ['BURNLINE_CACHE_DIR'] = {str(folder)!r}"
    return [sys.executable, "-c", f"{start}; {cache}; from burnline.cli import main; main()"]
