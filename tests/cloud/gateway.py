"""Stands before the real S3 server, and answers some requests with 503 as S3 does under load."""

import contextlib
import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.path, self.headers.get("Range")))
        if self.server.refuses(self.command, self.path):
            status, content = 503, b"<Error><Code>SlowDown</Code></Error>"
            headers = [("Content-Length", len(content))]
        else:
            store = http.client.HTTPConnection(self.server.store)
            store.request(self.command, self.path, body, self.headers)
            response = store.getresponse()
            status, headers, content = response.status, response.getheaders(), response.read()
        self.send_response_only(status)
        for name, value in headers:
            if name.lower() not in ("connection", "transfer-encoding"):
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content * (self.command != "HEAD"))

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer


class _Server(ThreadingHTTPServer):
    request_queue_size = 100

    def handle_error(self, request, client_address):
        """Clients are killed in these tests."""


@contextlib.contextmanager
def gateway(stores, refuses=lambda method, path: False):
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.store, server.refuses, server.requests = stores.ports.address("s3"), refuses, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()
