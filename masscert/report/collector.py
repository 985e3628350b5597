"""Turns the judge's findings into the report's: one entry for each fault, with its evidence."""

import hashlib
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from masscert import judge
from masscert.fix import Dictionary
from masscert.fix.parser import Parser
from masscert.fix.redact import Redactor
from masscert.judge import BASES, History, Line
from masscert.report.model import Counterexample, Finding, Occurrence, WireField, WireMessage
from masscert.report.waivers import Waiver

# These keep a report small however much is wrong. Past the first, faults of one rule share an entry.
MOST_FAULTS = 60
_MOST_OCCURRENCES = 25
_MOST_FIELDS = 60
_LONGEST_VALUE = 200
_LONGEST_RAW = 1200


class Fault(NamedTuple):
    """A finding, with the number of the message of each of its occurrences."""

    numbers: list[int]
    finding: Finding

    def joined(self, other: "Fault") -> "Fault":
        """As if one collector had been given what both were."""
        both = [pair for one in (self, other) for pair in zip(one.numbers, one.finding.occurrences, strict=True)]
        kept = sorted(both, key=lambda pair: pair[0])[:_MOST_OCCURRENCES]
        update = {"count": self.finding.count + other.finding.count, "occurrences": [one for _, one in kept]}
        first = min(self, other, key=lambda one: one.numbers[0])
        return Fault([number for number, _ in kept], first.finding.model_copy(update=update))


class Collector:
    """Every finding passes through here on its way out, so this is where its secrets are masked."""

    def __init__(
        self, history: History, dictionary: Dictionary, waivers: Sequence[Waiver] = (), redactor: Redactor | None = None
    ) -> None:
        self.dictionary, self._redactor = dictionary, redactor or Redactor(dictionary)
        self._history = history
        self._waivers = [waiver for waiver in waivers if not waiver.expired(date.today())]
        self._faults: dict[tuple[str, str, str, str], Finding] = {}
        self._lines: dict[int, list[Line]] = {}
        # For each fault, the number of the message of each of its occurrences.
        self._numbers: dict[int, list[int]] = {}

    @property
    def findings(self) -> list[Finding]:
        return list(self._faults.values())

    def numbered(self) -> list[Fault]:
        return [Fault(self._numbers[id(fault)], fault) for fault in self._faults.values()]

    def waiver_for(self, found: judge.Finding) -> Waiver | None:
        return next(
            (waiver for waiver in self._waivers if waiver.rule == found.rule.id and waiver.names(found.scenario)), None
        )

    def add(self, found: judge.Finding) -> Finding:
        waiver = self.waiver_for(found) if self._waivers else None
        reason = waiver.reason if waiver else ""
        key = (found.side, found.rule.id, reason, found.signature)
        if key not in self._faults and len(self._faults) >= MOST_FAULTS:
            key = (*key[:3], "")
        fault = self._faults.get(key)
        if fault is None:
            rule = found.rule
            fault = self._faults[key] = Finding.model_validate(
                {
                    "rule": rule.id,
                    "level": rule.level,
                    "message": "",
                    "waived": waiver is not None,
                    "side": found.side,
                    "key": hashlib.sha256(f"{rule.id} {key[3]}".encode()).hexdigest()[:12],
                    "due": rule.due,
                    "source": rule.source,
                    "basis": BASES[rule.basis],
                    "count": 0,
                    "waiver_reason": reason,
                }
            )
        fault.count += 1
        if found.scenario and found.scenario not in fault.scenarios:
            fault.scenarios.append(found.scenario)
        # The earliest messages are the ones shown, in whatever order their requests were closed.
        numbers = self._numbers.setdefault(id(fault), [])
        if (place := bisect_right(numbers, found.at)) < _MOST_OCCURRENCES:
            if place == 0:
                self._show(fault, found)
            line = self._history.get(found.at)
            where = line.where if line else ""
            numbers.insert(place, found.at)
            fault.occurrences.insert(
                place, Occurrence(message=self._sentence(found), scenario=found.scenario, where=where)
            )
            del numbers[_MOST_OCCURRENCES:], fault.occurrences[_MOST_OCCURRENCES:]
        return fault

    def add_shrunk(self, found: judge.Finding, counterexample: Counterexample) -> None:
        """A generated failure in its shortest form, which is the one to show unless a fixed scenario shows it."""
        fault = self.add(found)
        if fault.scenarios[0] == found.scenario:
            self._show(fault, found)
        if fault.counterexample is None or counterexample.requests < fault.counterexample.requests:
            fault.counterexample = counterexample

    def _show(self, fault: Finding, found: judge.Finding) -> None:
        lines = [line for number in found.conversation if (line := self._history.get(number))]
        fault.where = next((line.where for line in lines if line.number == found.at), "")
        fault.message, fault.at, fault.tag = self._sentence(found), found.at, found.tag
        self._show_lines(fault, lines)

    def _show_lines(self, fault: Finding, lines: list[Line]) -> None:
        lines = [line._replace(raw=self._redactor.message(line.raw, self.dictionary)) for line in lines]
        self._lines[id(fault)] = lines
        fault.conversation = [wire_message(line, self.dictionary, fault.tag) for line in lines]

    def mask_again(self) -> None:
        """A log may show a secret only after a message that repeats it, where the two sides' clocks differ."""
        for fault in self._faults.values():
            self._show_lines(fault, self._lines[id(fault)])
            fault.message = self._redactor.text(fault.message)
            for occurrence in fault.occurrences:
                occurrence.message = self._redactor.text(occurrence.message)

    def _sentence(self, found: judge.Finding) -> str:
        """The redactor knows a quotation by the message that it is from."""
        for line in filter(None, map(self._history.get, found.conversation)):
            self._redactor.message(line.raw, self.dictionary)
        return self._redactor.text(found.message)


def wire_message(line: Line, dictionary: Dictionary, offending: int = 0) -> WireMessage:
    """The line must be masked already."""
    parser = Parser(line.raw, dictionary)
    wire_type = next((value for tag, value in parser.pairs if tag == 35), "")[:20]
    pairs = parser.pairs[:_MOST_FIELDS] + [pair for pair in parser.pairs[_MOST_FIELDS:] if pair[0] == offending][:5]
    return WireMessage(
        number=line.number,
        login=line.login[:_LONGEST_VALUE],
        sender="venue" if line.from_venue else "client",
        type=wire_type,
        name=dictionary.message_name(dictionary.standard_types.get(wire_type, wire_type)),
        time=line.time,
        where=line.where,
        raw=line.raw[:_LONGEST_RAW].decode("latin-1"),
        fields=[wire_field(tag, value, dictionary) for tag, value in pairs],
    )


def wire_field(tag: int, value: str, dictionary: Dictionary) -> WireField:
    definition = dictionary.fields.get(tag)
    meaning = definition.codes.get(value, "").replace("_", " ").lower() if definition else ""
    return WireField(tag=tag, name=dictionary.name(tag), value=value[:_LONGEST_VALUE], meaning=meaning)
