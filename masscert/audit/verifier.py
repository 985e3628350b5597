"""Checks a run's report against its transcript."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from masscert import __version__
from masscert.audit.auditor import audit
from masscert.fix import UsageError
from masscert.report import Report, load_report
from masscert.report.end_mark import EndCheck, digest_of_report, read_end
from masscert.report.store import RENDERINGS
from masscert.report.waivers import Waiver
from masscert.report.words import some

_SUBJECT = ("name", "build", "environment", "fix", "role")


@dataclass
class Verification:
    report: Report
    differences: list[str] = field(default_factory=list)
    # What could not be checked, and why.
    notes: list[str] = field(default_factory=list)


def verify(folder: Path, dictionary: Path | None = None) -> Verification:
    """A report may be anybody's, so no path in it is opened."""
    report, transcript = load_report(folder / "report.json"), folder / "transcript.jsonl"
    if report.parts:
        raise UsageError(f"{folder} holds a merged report, which has no transcript. Verify the folder of each part")
    if report.mode == "audit":
        raise UsageError(f"{folder} holds an audit, which has no transcript. To check it, audit the same logs again")
    result = Verification(report)
    try:
        with transcript.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        end = read_end(transcript)
    except FileNotFoundError:
        result.differences.append(f"{transcript} is missing, so nothing backs the report.")
        return result
    except OSError as error:
        raise UsageError(f"cannot read {transcript}: {error.strerror}") from None
    end.finish()
    if not report.transcript or digest != report.transcript.sha256:
        due = report.transcript.sha256 if report.transcript else "none"
        result.differences.append(f"The transcript's SHA-256 is {digest}, and report.json gives {due}.")
    if why := end.changed or end.cut:
        result.differences.append(f"The transcript is not whole: {why}.")
    _judge_again(result, transcript, end, dictionary)
    _compare_files(result, folder, end)
    return result


def _judge_again(result: Verification, transcript: Path, end: EndCheck, dictionary: Path | None) -> None:
    report = result.report
    try:
        # Each waiver counts as it did on the day of the run.
        waivers = [
            Waiver(rule=w.rule, scenario=w.scenario, reason=w.reason) for w in report.waivers if w.state != "expired"
        ]
        again = audit([transcript], strict=report.strict, waivers=waivers, dictionary=dictionary)
    except ValidationError:
        result.differences.append("report.json has a waiver that is not valid.")
        return
    except UsageError as error:
        if not result.differences:
            raise
        result.differences.append(f"The transcript cannot be judged again: {error}.")
        return
    for key in (key for key in _SUBJECT if getattr(report.subject, key) != getattr(again.subject, key)):
        values = [getattr(one.subject, key) for one in (report, again)]
        result.differences.append(
            f"The tested system's {key} is {values[0]!r} in report.json, and {values[1]!r} in the transcript."
        )
    result.differences += _only_in(report, again, "report.json has {}, and judging the transcript does not find it.")
    result.differences += _only_in(again, report, "Judging the transcript finds {}, which report.json lacks.")
    if (due := _verdict(report, again, end)) != report.verdict:
        result.differences.append(f"The verdict is {report.verdict} in report.json, and {due} by the transcript.")


def _verdict(report: Report, again: Report, end: EndCheck) -> str:
    """The messages show whether a rule was broken. Only the run knows whether it showed all that it set out to."""
    if end.changed or (end.run and end.run.interrupted):
        return "incomplete"
    if any(map(again.fails, again.findings)):
        return "incomplete" if end.run is None and report.verdict == "incomplete" else "nonconformant"
    said = "incomplete" if end.cut else end.run.verdict if end.run else report.verdict
    return "conformant or incomplete" if said == "nonconformant" else said


def _only_in(one: Report, other: Report, sentence: str) -> Iterator[str]:
    def faults(report: Report) -> list[tuple[str, str, str]]:
        return [(f.status, f.rule, scenario) for f in report.findings for scenario in f.scenarios or [""]]

    known, missing = set(faults(other)), dict[tuple[str, str], list[str]]()
    for status, rule, scenario in (fault for fault in dict.fromkeys(faults(one)) if fault not in known):
        missing.setdefault((status, rule), []).append(scenario or "no scenario")
    for (status, rule), scenarios in missing.items():
        yield sentence.format(f"the finding {rule} ({status}) in {some(scenarios, 3)}")


def _compare_files(result: Verification, folder: Path, end: EndCheck) -> None:
    report = result.report
    if end.run and end.run.report_sha256 != digest_of_report(json.loads((folder / "report.json").read_bytes())):
        result.differences.append(
            "report.json is not as the run wrote it. The transcript's end mark has another hash of it."
        )
    if end.unchecked:
        result.notes.append(
            "The transcript is from an earlier release, and has no end mark. So only the findings in report.json were "
            "checked, and not the rest of it."
        )
    if report.suite_version != __version__:
        result.notes.append(
            f"masscert {report.suite_version} wrote the report, and this is {__version__}. Its rules may differ, and "
            f"report.html was not checked. `masscert report {folder}` writes that again from report.json."
        )
        return
    for name, render in RENDERINGS.items():
        if not (folder / name).is_file():
            result.notes.append(f"There is no {name} in the folder, so no copy of it that you hold was checked.")
        elif _text(folder / name) != render(report).splitlines():
            result.differences.append(f"{name} is not what report.json gives.")


def _text(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8-sig", "replace").splitlines()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
