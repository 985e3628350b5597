"""Finds the FIX messages in a log, whatever stands around them and whatever separates their fields."""

import re
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice
from zlib import adler32

from masscert.audit.text import lookalikes, starts
from masscert.audit.text.carriers import Carrier, carrier_at
from masscert.audit.text.restoring import CUT, Restored, Unread, respell, restore
from masscert.audit.text.seal import SOH, WHOLE, seal_of
from masscert.audit.text.secrets import Secrets
from masscert.audit.text.separators import head_of
from masscert.audit.text.tally import Tally
from masscert.audit.text.wrapping import unwrapped
from masscert.fix import limits
from masscert.fix.decoder import ADLER
from masscert.report.model import Report

# The most text that a message can take when its own length is no help, unless it is all on one line.
_REACH = 2**16
# How much of the log a byte of the wire may take, as an escape within an escape.
_GROWTH = 12
_LONGEST_PREFIX = 512
_UNUSUAL = re.compile(starts.START.pattern + b"|" + lookalikes.LOOKALIKE.pattern)
_LINE_END = re.compile(rb"[\r\n]")
_HEAD_BYTES = 23


class _Sizes(dict[bytes, int]):
    """The size of a message by its first bytes. It is 0 for a Logon, which loggers change, and for a long message."""

    _HEAD = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]\x019=0*([0-9]{1,4})\x01(?!35=A\x01)")

    def __missing__(self, first: bytes) -> int:
        if len(self) > 20_000:
            self.clear()
        head = self._HEAD.match(first)
        size = self[first] = head.end() + int(head[1]) + 7 if head else 0
        return size


class Reader:
    """Iterate over it for each message's line number and its bytes, with SOH between the fields."""

    def __init__(self, chunks: Iterable[bytes], secrets: Secrets | None = None, *, unsealed: bool = False) -> None:
        self._chunks, self._secrets = iter(chunks), secrets or Secrets()
        # Whether a line that ends with no CheckSum(10) counts as a whole message.
        self._unsealed = unsealed
        self._tally = Tally()
        self._buffer, self._more = b"", True
        # How far the buffer has been read, and the line that this is on.
        self._at, self._line = 0, 1
        # The last line that a message was on, or that was counted as unread.
        self._line_done = 0
        self._last_read = 0
        # The line of the last message, if that was not read. The rest of it may turn up within the next.
        self._broken_off = 0
        # The bytes that stood for SOH in the last message, and the buffer with SOH for each of a few such.
        self._separators = SOH
        self._views: dict[bytes, bytes] = {}
        self._sizes = _Sizes()

    @property
    def found_instead(self) -> str:
        """Once all is read: the name of a format that was met and cannot be read, such as "FIXML"."""
        return " and ".join(self._tally.formats)

    @property
    def unread(self) -> int:
        """The lines that look like FIX and were not read."""
        return self._tally.unread.total

    def describe(self, name: str, report: Report) -> None:
        """Once all is read, tell the report what was undone in this file, and what could not be read."""
        self._tally.describe(name, report, self._last_read)

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        sizes, adler_of = self._sizes, ADLER.get
        # The longest text between two messages in which there was nothing of note.
        usual_gap = 2
        while True:
            # The usual case, in a loop of its own: a separator of one byte, and a seal that is whole as it stands.
            view, buffer, at, line = self._view(), self._buffer, self._at, self._line
            find, count, counted = view.find, buffer.count, at
            while size := sizes[view[(start := find(b"8=FIX", at)) : start + _HEAD_BYTES]]:
                raw = view[start : start + size]
                if adler_of(raw[-8:]) != adler32(raw) & 255 and not _is_whole(raw):
                    break
                lines = count(10, counted, start)
                if lines > 1 or start - at > usual_gap or not at:
                    if _UNUSUAL.search(buffer, at, start):
                        break
                    usual_gap = max(usual_gap, min(start - at, _LONGEST_PREFIX)) if lines < 2 else usual_gap
                line += lines
                at, counted = start + size, start
                yield line, raw
            if at != self._at:
                # The last SOH may have been the line's end.
                self._at, self._line = counted, line
                self._advance(at - 1)
                self._line_done, self._last_read, self._broken_off = self._line, line, 0
            if not (yield from self._next_message()):
                return

    def _view(self) -> bytes:
        """The buffer with SOH for the separators."""
        separators, view = self._separators, self._buffer
        if separators and separators not in self._views and len(self._views) < 4:
            if separators != SOH:
                view = view.translate(bytes.maketrans(separators, SOH * len(separators)))
            # The added byte keeps a message that is cut by the buffer's end from ending in another's trailer.
            self._views[separators] = view + b"\0" if view.endswith(SOH) else view
        return self._views.get(separators, b"")

    def _next_message(self) -> Generator[tuple[int, bytes], None, bool]:
        """Any other case. False at the end of the log."""
        while (found := starts.START.search(self._buffer, self._at)) is None and self._more:
            self._pass_over(max(self._at, len(self._buffer) - starts.LONGEST), before_message=False)
            self._fill(2 * _REACH)
        if found is None:
            self._pass_over(len(self._buffer), before_message=False)
            return False
        self._pass_over(found.start(), before_message=True)
        self._fill(_REACH)
        if not found[0].startswith(b"8=FIX") and (carrier := carrier_at(self._buffer, self._at)):
            yield from self._carried(carrier)
            return True
        line, message = self._line, self._restore()
        self._broken_off = line if isinstance(message, Unread) else 0
        if isinstance(message, Unread):
            self._not_read(message.reason, self._at)
            if lookalikes.is_mass_request(self._buffer, self._at):
                self._tally.lost_request = self._tally.lost_request or line
            self._advance(self._at + 1)
            return True
        for name in dict.fromkeys(message.undone):
            self._tally.undone.add(name, line)
        if message.loss:
            self._tally.lost.add(message.loss, line)
        raw = self._secrets.folded(message.raw, message.doubt) if message.doubt else message.raw
        if raw != message.raw:
            self._tally.folded.add("the fields that follow it were masked with it and not checked", line)
        self._advance(self._at + message.end)
        self._line_done, self._last_read = self._line, line
        yield line, raw
        return True

    def _restore(self) -> Restored | Unread:
        head = head_of(self._buffer, self._at)
        separator = head.spelling.separator if head and head.spelling.equals == b"=" else b""
        # The last separator is often left out, and then the line's end stands for it.
        self._separators = separator + b"\r\n" if len(separator) == 1 else b""
        if head and (respelled := respell(self._buffer, self._at, head)):
            if separator == SOH and self._buffer.startswith(SOH, self._at + respelled.end):
                self._separators = SOH
            return respelled
        head = head or head_of(unwrapped(self._buffer[self._at : self._at + starts.LONGEST]))
        length = (head and head.length) or 0
        stop = self._stop(_GROWTH * length)
        buffer, start = self._buffer, self._at
        if min(length, stop - start) > limits.MESSAGE_BYTES:
            return Unread(f"a message is longer than the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
        prefix, secrets = self._prefix(start), self._secrets
        message = restore(
            buffer[start:stop], prefix, secrets, unsealed=self._unsealed, sealed_only=self._broken_off == self._line
        )
        unsettled = isinstance(message, Unread) or message.doubt
        may_go_on = message == Unread(CUT) or (unsettled and secrets.are_in(buffer[start:stop]))
        if not may_go_on or stop - start > _GROWTH * length:
            return message
        # A text, data or a secret may hold the start of a message. Only a whole seal tells that from a cut line.
        self._fill(min(_GROWTH * length, 2 * limits.MESSAGE_BYTES))
        buffer, start = self._buffer, self._at
        limit = min(len(buffer), start + _GROWTH * length, start + 2 * limits.MESSAGE_BYTES)
        stops = islice(chain(starts.next_starts(buffer, start, limit), [limit]), 1, starts.MOST_QUOTED + 1)
        for stop in islice((stop for stop in stops if stop - start > length), 2):
            longer = restore(buffer[start:stop], prefix, secrets, unsealed=False, sealed_only=True)
            if isinstance(longer, Restored):
                return longer
        return message

    def _prefix(self, at: int) -> bytes:
        """What stands before this place on its line."""
        before = self._buffer[max(0, at - _LONGEST_PREFIX) : at]
        return before[max(before.rfind(b"\n"), before.rfind(b"\r")) + 1 :]

    def _stop(self, reach: int) -> int:
        """Where the text of the message at hand ends at the latest: at the next one, or where it is out of reach."""
        size = _REACH
        while True:
            self._fill(size + starts.LONGEST)
            buffer, start = self._buffer, self._at
            limit = min(len(buffer), start + size)
            if stop := next(starts.next_starts(buffer, start, limit), None):
                return stop
            in_reach = size < reach or not _LINE_END.search(buffer, start, limit)
            if limit == len(buffer) or size > limits.MESSAGE_BYTES or not in_reach:
                return limit
            size = min(4 * size, limits.MESSAGE_BYTES + _REACH)

    def _carried(self, carrier: Carrier) -> Iterator[tuple[int, bytes]]:
        line, self._separators, text, size = self._line, b"", b"", 0
        while len(text) + starts.LONGEST > size and size <= limits.MESSAGE_BYTES:
            self._fill(size := max(4 * size, _REACH))
            run = carrier.run.match(self._buffer, self._at, self._at + size)
            text = run[0] if run else b""
        inner = Reader([carrier.decode(text)], self._secrets, unsealed=self._unsealed)
        count, whole = 0, True
        for _, raw in inner:
            # What stands at the ends of the lines, such as the offsets of a dump, may have got into the message.
            if b"\n" in text.rstrip() and seal_of(raw).lacks and seal_of(raw).sum_lacks != 0:
                whole = False
                continue
            count += 1
            self._tally.undone.add(carrier.name, line)
            yield line, raw
        for name in inner._tally.lost:
            self._tally.lost.add(name, line)
        for name in inner._tally.folded:
            self._tally.folded.add(name, line)
        if inner.unread or not (count and whole):
            self._not_read(f"a message in {carrier.name} is not whole", None)
        self._advance(self._at + max(len(text.rstrip()), 1))
        self._line_done = self._line

    def _pass_over(self, stop: int, *, before_message: bool) -> None:
        """Go on to `stop`, and count the lines on the way that look like FIX."""
        buffer = self._buffer
        while found := lookalikes.LOOKALIKE.search(buffer, self._at, stop):
            start = max(self._at, buffer.rfind(b"\n", self._at, found.start()) + 1)
            end = buffer.find(b"\n", found.start(), stop)
            is_prefix, end = end < 0 and before_message, stop if end < 0 else end
            self._advance(start)
            if self._line != self._line_done and (not is_prefix or lookalikes.has_trailer(buffer[start:end])):
                name = lookalikes.format_of(buffer[max(0, found.start() - 1) : found.end()])
                self._tally.formats |= {name: None} if name else {}
                self._not_read(f"a line is in {name}" if name else lookalikes.FRAGMENT, None if name else start)
            self._advance(end)
        self._advance(stop)

    def _not_read(self, reason: str, shown_from: int | None) -> None:
        text = b""
        # After a secret on the same line, this may be the rest of it.
        if shown_from is not None and not self._secrets.are_in(self._prefix(shown_from)):
            text = _LINE_END.split(self._buffer[shown_from : shown_from + starts.LONGEST], maxsplit=1)[0]
            self._secrets.hide_unread(text)
        if self._tally.first_unread is None:
            self._tally.first_unread = self._line, lookalikes.excerpt(text)
        self._tally.unread.add(reason, self._line)
        self._line_done = self._line

    def _advance(self, to: int) -> None:
        self._line += self._buffer.count(10, self._at, to)
        self._at = to

    def _fill(self, size: int) -> None:
        """Have this much of the log ahead. Twice as much is read, so that no byte is copied many times."""
        ahead = len(self._buffer) - self._at
        if ahead >= size or not self._more:
            return
        keep = max(self._at - _LONGEST_PREFIX, 0)
        parts = [self._buffer[keep:]]
        for chunk in self._chunks:
            parts.append(chunk)
            ahead += len(chunk)
            if ahead >= 2 * size:
                break
        self._buffer, self._at, self._more, self._views = b"".join(parts), self._at - keep, ahead >= 2 * size, {}


def _is_whole(raw: bytes) -> bool:
    """For a message too long for Adler-32 to show its sum."""
    return len(raw) > 255 and raw[-8:] in ADLER and seal_of(raw) == WHOLE
