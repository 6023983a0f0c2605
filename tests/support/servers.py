"""Starting, asking and waiting for servers on loopback."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


def wait_for(condition, what, seconds=240, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


@contextlib.contextmanager
def local_server(answer):
    """An HTTP server on loopback. ``answer(handler)`` returns a status, headers and a body, unless it writes its
    own."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            requests.append(self)
            if given := answer(self):
                status, headers, body = given
                self.send_response(status)
                for name, value in {"Content-Length": len(body.encode()), **headers}.items():
                    if value is not None:
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def ask_prefect(api_url, path, **body):
    response = httpx.post(f"{api_url}/{path}", json=body, timeout=60)
    response.raise_for_status()
    return response.json()
