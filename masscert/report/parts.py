"""The reports that go into a merged one: each of them once, and which of them tested the same thing."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

from masscert.fix import UsageError
from masscert.profile.model import claims_in
from masscert.report.model import Part, Report, Source
from masscert.report.shortfalls import shortfalls
from masscert.report.store import report_from
from masscert.report.words import headline, some

# What differs when the same evidence is judged again, on another day or machine.
_OF_THE_OCCASION = {"started", "seconds", "command", "where", "file", "notes"}


@dataclass(eq=False)
class Named:
    """The report of one run or one audit."""

    name: str
    report: Report

    @property
    def sources(self) -> list[Source]:
        given = [self.report.transcript] if self.report.transcript else self.report.logs
        return [source for source in given if source.messages]

    @cached_property
    def problems(self) -> list[str]:
        """What went wrong in it. A mere lack of proof is left out, since another part may have the proof."""
        report = self.report
        if report.verdict != "incomplete":
            return report.problems
        for count in range(len(report.problems)):
            if shortfalls(report.model_copy(update={"problems": report.problems[:count]})) == report.problems[count:]:
                return report.problems[:count]
        return report.problems or ["It is incomplete, and does not say why."]

    @cached_property
    def setup(self) -> dict[str, str]:
        """What was tested, and against which terms. Addresses, logins and instruments may differ between machines."""
        report, profile = self.report, self.report.profile or {}
        subject, dialect = report.subject, dict(self.table("dialect"))
        if "dictionary" in dialect:
            dialect["dictionary"] = PureWindowsPath(str(dialect["dictionary"])).name
        return {
            "counterparty": subject.name,
            "build": subject.build or "not given",
            "environment": subject.environment,
            "FIX version": subject.fix,
            "masscert release": report.suite_version,
            "profile": json.dumps([sorted(self.claims), dialect, report.cancel_within_ms], sort_keys=True)
            if profile
            else "",
        }

    @property
    def claims(self) -> list[str]:
        """All that its profile claims, of which a narrowed run lists only some."""
        return claims_in(self.report.profile or {})

    def table(self, key: str) -> dict[str, Any]:
        table = (self.report.profile or {}).get(key)
        return table if isinstance(table, dict) else {}

    def as_part(self) -> Part:
        report = self.report
        return Part(
            name=self.name,
            verdict=report.verdict,
            headline=headline(report),
            subject=report.subject,
            started=report.started,
            sources=self.sources,
            report=report.model_dump(mode="json"),
        )


def distinct(reports: Iterable[tuple[str, Report]]) -> tuple[list[Named], list[str]]:
    """The runs or audits behind these reports, each once and under a name of its own, and notes on any repeat."""
    parts: dict[str, Named] = {}
    names: set[str] = set()
    notes = []
    for name, report in _unmerged(reports):
        data = report.model_dump(mode="json")
        # With no evidence to know it by, only the very same report is a repeat.
        known_by = json.dumps(_timeless(data) if Named(name, report).sources else data, sort_keys=True)
        if first := parts.get(known_by):
            same = "was given twice" if name == first.name else f"is the same as {first.name}"
            notes.append(f"{name} {same}, and counts once.")
            continue
        free = next(free for n in range(1, len(names) + 2) if (free := f"{name} ({n})" if n > 1 else name) not in names)
        names.add(free)
        parts[known_by] = Named(free, report)
    _refuse_unlike(list(parts.values()))
    return list(parts.values()), notes + list(_overlaps(parts.values()))


def _unmerged(reports: Iterable[tuple[str, Report]]) -> Iterator[tuple[str, Report]]:
    for name, report in reports:
        if report.parts:
            yield from _unmerged((one.name, report_from(one.report, f"{one.name} in {name}")) for one in report.parts)
        else:
            yield name, report


def _timeless(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _timeless(value) for key, value in data.items() if key not in _OF_THE_OCCASION}
    return sorted(json.dumps(_timeless(item), sort_keys=True) for item in data) if isinstance(data, list) else data


def _overlaps(parts: Iterable[Named]) -> Iterator[str]:
    judged: dict[str, list[tuple[str, str]]] = {}
    for part in parts:
        for sha256, file in {source.sha256: source.file for source in part.sources}.items():
            judged.setdefault(sha256, []).append((part.name, file))
    for readers in (readers for readers in judged.values() if readers[1:]):
        names = some([name for name, _ in readers], 3)
        yield f"{readers[0][1]} was judged in more than one part, so the counts have it more than once: {names}."


def _refuse_unlike(parts: Sequence[Named]) -> None:
    if not parts:
        raise UsageError("there is no report to merge")
    first = parts[0]
    for part in parts:
        if part.report.mode != first.report.mode:
            run, audit = (first, part) if first.report.mode == "run" else (part, first)
            raise UsageError(
                f"{run.name} is of a run, and {audit.name} of an audit. A run proves claims and a log cannot, so merge "
                "the runs and the audits apart"
            )
        if part.report.subject.role != first.report.subject.role:
            raise UsageError(
                f"{first.name} is on a {first.report.subject.role}, and {part.name} on a {part.report.subject.role}. "
                "A verdict is on one side, so merge each role's reports apart"
            )


def by_setup(parts: Sequence[Named]) -> list[list[Named]]:
    groups: dict[tuple[str, ...], list[Named]] = {}
    for part in parts:
        groups.setdefault(tuple(part.setup.values()), []).append(part)
    return list(groups.values())


def differences(parts: Sequence[Named]) -> list[str]:
    """A sentence for each thing that the parts do not agree on."""
    sentences = []
    for aspect in parts[0].setup:
        values: dict[str, list[str]] = {}
        for part in parts:
            values.setdefault(part.setup[aspect], []).append(part.name)
        if len(values) > 1:
            # A profile is too long to quote.
            each = [
                f"{'another' if place else 'one'} in {some(names, 2)}"
                if aspect == "profile"
                else f"{value} in {some(names, 2)}"
                for place, (value, names) in enumerate(values.items())
            ]
            rest = f"; and {len(each) - 4} more" if each[4:] else ""
            sentences.append(f"The parts differ in {aspect}: {'; '.join(each[:4])}{rest}.")
    return sentences
