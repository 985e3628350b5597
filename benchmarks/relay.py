"""A link on loopback that delays everything by the same time each way.

It has a process of its own, and sleeps in threads, since an event loop rounds each delay up to a whole millisecond.
"""

import multiprocessing
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Thread


def _take(source: socket.socket, queue: SimpleQueue[tuple[float, bytes]], delay: float) -> None:
    with suppress(OSError):
        while data := source.recv(65536):
            queue.put((time.monotonic() + delay, data))
    queue.put((time.monotonic() + delay, b""))


def _give(sink: socket.socket, queue: SimpleQueue[tuple[float, bytes]]) -> None:
    with suppress(OSError):
        while True:
            due, data = queue.get()
            time.sleep(max(0.0, due - time.monotonic()))
            if not data:
                return sink.shutdown(socket.SHUT_RDWR)
            sink.sendall(data)


def _serve(listener: socket.socket, target: int, delay: float) -> None:
    while True:
        near, far = listener.accept()[0], socket.create_connection(("127.0.0.1", target))
        for source, sink in ((near, far), (far, near)):
            queue = SimpleQueue[tuple[float, bytes]]()
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            Thread(target=_take, args=(source, queue, delay), daemon=True).start()
            Thread(target=_give, args=(sink, queue), daemon=True).start()


@contextmanager
def relay(target: int, delay: float) -> Iterator[int]:
    """Gives the port by which `target` is reached."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        process = multiprocessing.get_context("spawn").Process(target=_serve, args=(listener, target, delay))
        process.start()
        try:
            yield listener.getsockname()[1]
        finally:
            process.terminate()
            process.join()
