"""Lets Python's importer take the facts of a module's file from its folder's listing. wine.py installs this.

Under Wine each `stat` is several calls to a server, and an import makes four of them. Only the importer is changed,
and only for the installed code and the checkout, which no test writes to.
"""

import sys
from importlib import _bootstrap_external as importer
from os import scandir, stat

_STEADY = (sys.prefix, *(folder for folder in sys.path if folder.endswith("\\server")))
_listings = {}


def _stat_from_listing(path):
    folder, _, name = path.rpartition("\\")
    if not folder.startswith(_STEADY):
        return stat(path)
    if folder not in _listings:
        with scandir(folder) as entries:
            _listings[folder] = {entry.name: entry for entry in entries}
    entry = _listings[folder].get(name)
    return entry.stat() if entry else stat(path)


importer._path_stat = _stat_from_listing
