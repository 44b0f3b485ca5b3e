from pathlib import PurePosixPath, PureWindowsPath

import pytest

from burnline.system.paths import file_uri, sqlite_uri


@pytest.mark.parametrize(
    ("path", "uri", "for_sqlite"),
    [
        (PurePosixPath("/a b/é?#%:"), "file:///a%20b/%C3%A9%3F%23%25%3A", "file:///a%20b/%C3%A9%3F%23%25%3A?mode=ro"),
        (PureWindowsPath(r"C:\a b\c"), "file:///C:/a%20b/c", "file:///C:/a%20b/c?mode=ro"),
        (PureWindowsPath(r"\\host\share\a b"), "file://host/share/a%20b", "file:////host/share/a%20b?mode=ro"),
    ],
)
def test_a_path_becomes_a_uri(path, uri, for_sqlite):
    assert file_uri(path) == uri
    assert sqlite_uri(path, "mode=ro") == for_sqlite
