"""Connects masscert to an engine that is a Python object. Run it with `masscert run profile.toml`."""

from engine import Engine

ENGINE = Engine()


class InProcess:
    """masscert makes one of these for each logon."""

    def __init__(self) -> None:
        self._session = ENGINE.open_session()

    def send(self, data: bytes) -> None:
        self._session.feed(data)

    def receive(self) -> bytes:
        return self._session.take_output()
