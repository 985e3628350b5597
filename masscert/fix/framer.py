"""Cuts a byte stream into messages, however it was split and even when BodyLength(9) is wrong.

A message ends at a CheckSum(10) field, but a data field may hold one too. So a CheckSum that does not stand
where BodyLength says ends the message only if no data field explains it. Bytes between messages come out as
pieces of their own, for the decoder to describe.
"""

import re
from collections.abc import Container

from masscert.fix import limits
from masscert.fix.errors import LinkError

_START = b"8=FIX"
_TRAILER = re.compile(rb"\x0110=([^\x01]{0,8})\x01")
_BODY_LENGTH = re.compile(rb"8=[^\x01]{1,16}\x019=0*([0-9]{1,18})\x01")
_RESTART = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]\x019=[0-9]")
_DATA_START = re.compile(rb"=([0-9]{1,9})\x01([0-9]{1,9})=")
_JUNK_PIECE = 4096


class Framer:
    def __init__(self, data_tags: Container[int]) -> None:
        self._data_tags = data_tags
        self._buffer = bytearray()
        self._searched = 0

    def feed(self, data: bytes) -> list[bytes]:
        """The pieces that `data` completes. Raises LinkError on a message past the size limit."""
        self._buffer += data
        pieces = self._cut(final=False)
        if len(self._buffer) > limits.MESSAGE_BYTES:
            self._buffer.clear()
            self._searched = 0
            raise LinkError(f"a message is longer than the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
        return pieces

    def flush(self) -> list[bytes]:
        """The whole messages that were held back in case more would come. The rest stays in `pending`."""
        return self._cut(final=True)

    @property
    def pending(self) -> bytes:
        return bytes(self._buffer)

    def _cut(self, final: bool) -> list[bytes]:
        pieces = []
        while end := self._end(final):
            pieces.append(bytes(self._buffer[:end]))
            del self._buffer[:end]
            self._searched = 0
        return pieces

    def _end(self, final: bool) -> int:
        buffer = self._buffer
        if not buffer.startswith(_START):
            window = _JUNK_PIECE + len(_START)
            start = buffer.find(_START, 0, window)
            return start if start > 0 else _JUNK_PIECE if len(buffer) >= window else 0
        trailer = _TRAILER.search(buffer, self._searched)
        if trailer is None:
            self._searched = max(0, len(buffer) - 16)
            return 0
        length = _BODY_LENGTH.match(buffer)
        declared = length.end() + int(length[1]) - 1 if length else 0
        if trailer.start() == declared:
            return trailer.end()
        data_end = self._data_end(0, trailer.start())
        if not data_end:
            restart = _RESTART.search(buffer, 1, trailer.start())
            return restart.start() if restart else trailer.end()
        if data_end <= trailer.start() and self._seals(trailer):
            return trailer.end()
        after_data = _TRAILER.search(buffer, data_end)
        if trailer.start() < declared:
            if true_end := _TRAILER.match(buffer, declared):
                return true_end.end()
            last = after_data and self._data_end(data_end, after_data.start()) <= after_data.start()
            if len(buffer) < declared + 13 and not (final or (after_data and last and self._seals(after_data))):
                return 0
        return after_data.end() if after_data else trailer.end() if final else 0

    def _seals(self, trailer: re.Match[bytes]) -> bool:
        return trailer[1] == b"%03d" % (sum(self._buffer[: trailer.start() + 1]) % 256)

    def _data_end(self, start: int, stop: int) -> int:
        """Where the last data field that starts before `stop` says it ends, or 0 if there is none."""
        end = 0
        while field := _DATA_START.search(self._buffer, start, stop):
            start = field.end() - 1
            if int(field[2]) in self._data_tags:
                start = end = field.end() + int(field[1])
        return end
