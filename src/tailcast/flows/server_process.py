"""Prefect's server. It stops when its standard input closes, so that it never outlives the parent, however that ends.

It opens its own socket, since not every system can hand one down, and first of all tells the parent how that went.
"""

import gc
import os
import socket
import sys
import threading
import time

PORT, REFUSED = "tailcast-port", "tailcast-refused"
"""The first word of the line that is told."""


def address(host: str, port: int) -> str:
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)  # noqa: S104 - only compared with
    return f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{port}"


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        print(REFUSED, os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror, flush=True)
        sys.exit(1)
    print(PORT, listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the rest is for the log
    return listener


def main(host: str, port: int, lock_file: str) -> None:
    listener = _listen(host, port)
    # Any web page could otherwise start flows here.
    os.environ.setdefault("PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS", address(host, listener.getsockname()[1]))
    import uvicorn  # only now, as the parent was waiting
    from filelock import FileLock

    gc.set_threshold(50_000)  # speeds up the import
    servers: list[uvicorn.Server] = []
    starting = FileLock(lock_file, thread_local=False)  # two servers must not migrate Prefect's tables at once

    def follow_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):  # unbuffered, or Python aborts on that buffer's lock after an error
            pass
        for server in servers:
            server.should_exit = True
            time.sleep(60)
        os._exit(1)

    def release_once_started() -> None:
        while not server.started:
            time.sleep(0.05)
        starting.release()

    threading.Thread(target=follow_parent, daemon=True).start()
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(final=True), log_level="warning", lifespan="on", timeout_graceful_shutdown=3)
    starting.acquire()
    servers.append(server := uvicorn.Server(config))
    threading.Thread(target=release_once_started, daemon=True).start()
    server.run(sockets=[listener])
    os._exit(0 if server.started else 1)  # Python's own shutdown would take another second


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
