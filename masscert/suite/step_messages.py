"""The messages behind each step of a scenario, cut down to what a report can show."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from masscert.driver.recorder import Recorder
from masscert.fix import Dictionary
from masscert.fix import tags as t
from masscert.fix.parser import Parser
from masscert.judge import Line
from masscert.profile.model import FIRM
from masscert.report.collector import wire_field
from masscert.report.model import LikeMessages, StepMessage, StepMessages
from masscert.report.words import wire
from masscert.suite.step_log import StepLog

# A step with more messages than this shows only the first few of each kind, and no more kinds than the last figure.
_ALL_UP_TO, _OF_A_KIND, _MOST_KINDS = 18, 2, 14
_MOST_FIELDS, _LONGEST_VALUE, _MOST_CHECKED = 50, 80, 4
# These are the same in every message, or say nothing of the orders.
_ENVELOPE = frozenset(
    {t.BeginString, t.BodyLength, t.MsgType, t.SenderCompID, t.TargetCompID, t.SendingTime, t.CheckSum}
)
_TYPE, _EXEC_TYPE = re.compile(rb"\x0135=([^\x01]{0,20})"), re.compile(rb"\x01150=(.)")
_FIELD = re.compile("(?:^|(?<=\x01))([0-9]{1,9})=([^\x01]*)\x01")
_MASS = frozenset({"q", "r", "CA", "BZ", "DJ", "DK", "AF"})


class _Teller:
    def __init__(self, recorder: Recorder, dictionary: Dictionary) -> None:
        self._recorder, self._dictionary = recorder, dictionary

    def _type(self, line: Line) -> str:
        return found[1].decode("latin-1") if (found := _TYPE.search(line.raw)) else ""

    def _standard_type(self, line: Line) -> str:
        return self._dictionary.standard_types.get(self._type(line), self._type(line))

    def _title(self, line: Line) -> str:
        name = self._dictionary.message_name(self._standard_type(line)) or "Message"
        session = "" if line.login == FIRM else f", on the session {line.login}"
        return f"{name}({wire(self._type(line))}){session}"

    def _pairs(self, raw: bytes) -> list[tuple[int, str]]:
        """The parser also validates, which for every message shown would add a tenth to a run."""
        pairs = [(int(tag), value) for tag, value in _FIELD.findall(raw.decode("latin-1"))]
        has_data = any(tag in self._dictionary.data_lengths for tag, _ in pairs)
        return Parser(raw, self._dictionary).pairs if has_data or len(pairs) != raw.count(b"\x01") else pairs

    def _message(self, line: Line) -> StepMessage:
        pairs = self._pairs(self._recorder.redactor.message(line.raw, self._dictionary))
        body = [
            wire_field(tag, value, self._dictionary) for tag, value in pairs[: _MOST_FIELDS + 8] if tag not in _ENVELOPE
        ]
        fields = [
            f"{one.name}({one.tag})={wire(one.value[:_LONGEST_VALUE])}{'…' * (len(one.value) > _LONGEST_VALUE)}"
            + f" ({one.meaning})" * bool(one.meaning)
            for one in body[:_MOST_FIELDS]
        ]
        return StepMessage(
            number=line.number,
            sender="venue" if line.from_venue else "client",
            title=self._title(line) + ", withheld to leave a gap" * (line.number in self._recorder.withheld),
            fields=" · ".join(fields + ["…"] * (len(body) > _MOST_FIELDS)),
        )

    def tell(self, step: int, numbers: range, checked: Collection[int]) -> StepMessages:
        """`checked` are those that a later step is about, which are not to be left out."""
        kinds: dict[tuple[object, ...], list[Line]] = {}
        for line in filter(None, map(self._recorder.history.get, numbers)):
            exec_type = (found := _EXEC_TYPE.search(line.raw)) and found[1]
            kinds.setdefault((line.login, line.from_venue, self._type(line), exec_type), []).append(line)
        shown: list[Line] = []
        told = StepMessages(step=step)
        for place, lines in enumerate(sorted(kinds.values(), key=lambda one: self._standard_type(one[0]) not in _MASS)):
            most = len(lines) if len(numbers) <= _ALL_UP_TO else _OF_A_KIND if place < _MOST_KINDS else 0
            shown += lines[:most] + [line for line in lines[most:] if line.number in checked]
            if rest := [line.number for line in lines[most:] if line.number not in checked]:
                sender: str = "venue" if lines[0].from_venue else "client"
                like = {"sender": sender, "title": self._title(lines[0]), "count": len(rest), "first": rest[0]}
                told.left_out.append(LikeMessages.model_validate({**like, "last": rest[-1]}))
        told.messages = [self._message(line) for line in sorted(shown)]
        told.left_out.sort(key=lambda like: like.first)
        told.too_old = len(numbers) - sum(map(len, kinds.values()))
        return told


def step_messages(log: StepLog, recorder: Recorder, dictionary: Dictionary) -> Iterator[StepMessages]:
    """Of the last time that the scenario was played. What follows its last step counts as one more."""
    steps, teller = log.last_trial, _Teller(recorder, dictionary)
    checked = [sorted(step.acknowledgments | step.reports)[:_MOST_CHECKED] for step in steps]
    every = {number for numbers in checked for number in numbers}
    bounds = (
        [*(step.since for step in steps), max(log.ended_at, steps[-1].since), recorder.last_number] if steps else []
    )
    for place, (after, last) in enumerate(pairwise(bounds)):
        is_step = place < len(steps)
        told = teller.tell(place if is_step else -1, range(after + 1, last + 1), every)
        told.checked = checked[place] if is_step else []
        if last > after or told.checked:
            yield told
