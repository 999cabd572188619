"""A slow network between a browser and a dashboard, both on loopback."""

import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from urllib.parse import urlsplit


def _carry(source: socket.socket, target: socket.socket, seconds: float) -> None:
    on_the_way: SimpleQueue[tuple[float, bytes]] = SimpleQueue()

    def deliver() -> None:
        with suppress(OSError):
            while (packet := on_the_way.get())[1]:
                time.sleep(max(packet[0] - time.monotonic(), 0))
                target.sendall(packet[1])
            target.shutdown(socket.SHUT_WR)

    (delivering := threading.Thread(target=deliver, daemon=True)).start()
    with suppress(OSError):
        while data := source.recv(2**16):
            on_the_way.put((time.monotonic() + seconds, data))
    on_the_way.put((0, b""))
    delivering.join()


@contextmanager
def relay(url: str, seconds_each_way: float) -> Iterator[str]:
    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as server:
                for end in (server, self.request):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=_carry, args=(self.request, server, seconds_each_way), daemon=True).start()
                _carry(server, self.request, seconds_each_way)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()
