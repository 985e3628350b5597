"""Runs the app on uvicorn, in a thread beside the run."""

import ipaddress
import logging
import socket
import ssl
import threading
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from masscert.fix import UsageError

_EVERY_ADDRESS = ("0.0.0.0", "::")


def address_of(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) < 2**16):
        raise UsageError(f"--web: {text!r} is not a port, or HOST:PORT, such as 8080 or 0.0.0.0:8080")
    return host.strip("[]") or "127.0.0.1", int(port)


def is_every_address(host: str) -> bool:
    return host in _EVERY_ADDRESS


class WebServer:
    """It takes its port when it is made, and serves from `start` on."""

    def __init__(self, address: str, cert: Path | None, key: Path | None) -> None:
        self._host, port = address_of(address)
        self._cert, self._key = cert, key
        try:
            if cert:
                # An empty password, or OpenSSL would ask for one at the terminal.
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, b"")
        except OSError as error:
            why = (
                "it or its key is not valid PEM, or the key is encrypted"
                if isinstance(error, ssl.SSLError)
                else error.strerror
            )
            raise UsageError(f"--web-cert: cannot use {cert}{f' with {key}' if key else ''}: {why}") from None
        try:
            family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
            self._socket = socket.create_server((self._host, port), family=family)
        except (OSError, TypeError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise UsageError(f"--web: cannot listen on {self._host}:{port}: {cause}") from None
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None

    @property
    def url(self) -> str:
        host = socket.gethostname() if is_every_address(self._host) else self._host
        port = self._socket.getsockname()[1]
        return f"{'https' if self._cert else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"

    @property
    def is_exposed(self) -> bool:
        """Whether the token would cross a network in clear."""
        return not self._cert and not ipaddress.ip_address(self._socket.getsockname()[0]).is_loopback

    def start(self, app: ASGIApp) -> None:
        # A log of any kind would hold the token, which is in each request's path.
        config = uvicorn.Config(
            app,
            log_config=None,
            log_level=logging.CRITICAL,
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            timeout_graceful_shutdown=2,
            ssl_certfile=self._cert,
            ssl_keyfile=self._key,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([self._socket],), name="operator's page", daemon=True)
        self._running = server, thread
        thread.start()

    def close(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join(5)
        self._socket.close()
