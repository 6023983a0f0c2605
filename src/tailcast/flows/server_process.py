"""Prefect's server, on a socket that the parent process has opened. It stops when its standard input closes, so that it
never outlives the parent, however that ends."""

import gc
import os
import socket
import sys
import threading
import time

import uvicorn
from filelock import FileLock


def main(descriptor: int, lock_file: str) -> None:
    gc.set_threshold(50_000)  # speeds up the import
    servers: list[uvicorn.Server] = []
    starting = FileLock(lock_file, thread_local=False)  # two servers must not migrate Prefect's tables at once

    def follow_parent() -> None:
        sys.stdin.buffer.read()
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
    server.run(sockets=[socket.socket(fileno=descriptor)])
    os._exit(0 if server.started else 1)  # Python's own shutdown would take another second


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
