"""A loopback HTTP server that plays back a list of replies."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG = object()


class WebServer:
    """A reply is HANG, raw bytes, or (status, headers, body). After the last one, all requests get 204."""

    def __init__(self, *replies):
        self.replies, self.posts = list(replies), []
        self._closing = threading.Event()
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                outer.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                self.do_GET()

            def do_GET(self):
                outer._reply(self, outer.replies.pop(0) if outer.replies else (204, {}, b""))

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/secret-token"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _reply(self, handler, reply):
        if reply is HANG:
            self._closing.wait(60)
        elif isinstance(reply, bytes):
            handler.wfile.write(reply)
        else:
            status, headers, body = reply
            handler.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                handler.send_header(name, value)
            handler.end_headers()
            handler.wfile.write(body)
