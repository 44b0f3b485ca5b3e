"""Stands in for another version of the server: it sends the status that its argument holds."""

import json
import sys

from pygls.lsp.server import LanguageServer

server = LanguageServer("burnline", "0")


@server.feature("initialized")
def send_status(params):
    server.protocol.notify("burnline/statusChanged", json.loads(sys.argv[1]))


if __name__ == "__main__":
    server.start_io()
