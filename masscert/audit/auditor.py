"""An audit from start to report."""

import shlex
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from masscert.audit.comp_ids import CompIDs
from masscert.audit.log_judge import Judged, LogJudge
from masscert.audit.logs import Logs
from masscert.audit.processes import WORTHWHILE, processes
from masscert.audit.replay import replay
from masscert.audit.storage.log_file import LogFile
from masscert.audit.traffic import Traffic, bare_profile
from masscert.fix import UsageError
from masscert.fix.values import shown, singular
from masscert.judge import NotSeparate
from masscert.profile import Profile
from masscert.profile.secrets import public_data
from masscert.report import Report
from masscert.report.model import Subject
from masscert.report.verdict import Evidence, conclude, subject_of
from masscert.report.waivers import Waiver


class _Task(NamedTuple):
    paths: list[str]
    profile: Profile | None
    side: str | None
    venue: str | None
    fix: str | None
    ignore_framing: bool
    waivers: list[Waiver]

    def logs(self, advance: Callable[[int], object]) -> Logs:
        return Logs(self.paths, advance, self.profile, unsealed=self.ignore_framing)

    def traffic(self, logs: Logs, known: Profile | None) -> Traffic:
        side, comp_ids = self.side or (known.role if known else "venue"), CompIDs(self.profile, self.venue)
        return Traffic(
            self.profile, logs.secrets, comp_ids, side, self.waivers, fix=self.fix, ignore_framing=self.ignore_framing
        )

    def start(self) -> tuple[Logs, Traffic]:
        logs = self.logs(lambda size: None)
        return logs, self.traffic(logs, self.profile)


def audit(
    logs: Sequence[str | Path],
    *,
    profile: Profile | None = None,
    side: str | None = None,
    venue: str | None = None,
    fix: str | None = None,
    ignore_framing: bool = False,
    strict: bool = False,
    waivers: Sequence[Waiver] = (),
    command: Sequence[str] = (),
    advance: Callable[[int], object] = lambda size: None,
    dictionary: str | Path | None = None,
    workers: int = 1,
) -> Report:
    """Judge logs or transcripts. `-` is standard input, and `advance` hears of each block of bytes read.

    `dictionary` is the venue's own, for a transcript that does not hold it. With `workers`, the logins of a long log
    are judged in up to that many processes, which import the program's main module as `multiprocessing` does.
    """
    started, clock = datetime.now(UTC).replace(microsecond=0), time.monotonic()
    task = _Task(list(map(str, logs)), profile, side, venue, fix, ignore_framing, list(waivers))
    own_dictionary = Path(dictionary) if dictionary else None
    try:
        read, traffic, judges, judged, doubts = _judge(task, advance, own_dictionary, workers)
    except NotSeparate:
        read, traffic, judges, judged, doubts = _judge(task, advance, own_dictionary, 1)
    known, side, comp_ids = profile or (judges[0].profile if judges else None), traffic.side, traffic.comp_ids
    if venue and comp_ids.pairs and not any(venue in names for names in comp_ids.pairs):
        raise UsageError(f"--venue: no message is from or to {venue}")
    judges += traffic.judges.values()

    report = Report(verdict="incomplete", findings=[], scenarios=[], mode="audit", started=started, strict=strict)
    report.subject = (subject_of(known) if known else _subject(comp_ids, traffic, side, read.files)).model_copy(
        update={"role": side}
    )
    report.profile = public_data(known) if known else None
    parts = [*(one.evidence() for one in judged), *doubts]
    report.not_judged = [entry for one in judged for entry in one.not_judged()]
    read.describe(report)
    _annotate(report, traffic, ignore_framing)
    conclude(parts, known or (judges[0].profile if judges else bare_profile("4.4")), waivers, report)
    for finding in report.findings + report.other_findings:
        finding.command = shlex.join(command)
    report.seconds = round(time.monotonic() - clock, 2)
    return report


def _judge(
    task: _Task, advance: Callable[[int], object], dictionary: Path | None, workers: int
) -> tuple[Logs, Traffic, list[LogJudge], list[Judged], list[Evidence]]:
    """Gives the judges of the transcripts too, what all the judges came to, and whether each transcript is whole."""
    read, profile = task.logs(advance), task.profile
    with processes(workers if (read.size or 0) >= WORTHWHILE else 1, task.start) as team:
        judges: list[LogJudge] = []
        doubts = []
        for file, chunks in read.transcripts():
            own, doubt = replay(file, chunks, profile, task.side, task.waivers, dictionary)
            judges += own
            doubts.append(doubt)
        if dictionary and (profile or not judges):
            raise UsageError("--dictionary is for a transcript alone. With a log or --profile, set dialect.dictionary")
        traffic = task.traffic(read, profile or (judges[0].profile if judges else None))
        judged = team.judge(read, traffic)
    return read, traffic, judges, [*map(LogJudge.finish, judges), *judged], doubts


def _subject(comp_ids: CompIDs, traffic: Traffic, side: str, files: list[LogFile]) -> Subject:
    pairs = list(comp_ids.pairs.values())
    names = dict.fromkeys(
        shown(name) for pair in pairs if pair.venue for name in pair.names if (name == pair.venue) == (side == "venue")
    )
    versions = dict.fromkeys(
        "before 4.3" if one.unchecked else " or ".join(reversed(one.names)) for one in traffic.versions
    )
    return Subject(
        name=", ".join(list(names)[:5]) or files[0].name, environment="log", fix=", ".join(versions) or "unknown"
    )


def _annotate(report: Report, traffic: Traffic, ignore_framing: bool) -> None:
    if traffic.misframed:
        advice = (
            "That is ignored, as asked." if ignore_framing else "If the log was edited by hand, pass --ignore-framing."
        )
        report.notes.append(
            f"{traffic.misframed} messages were read despite a wrong BodyLength(9) or CheckSum(10). {advice}"
        )
    if any(one.unchecked for one in traffic.versions):
        report.notes.append(
            "There is no mass message before FIX 4.3, so fields were not checked. A --profile can give the "
            "venue's dialect."
        )
    if any(len(one.names) > 1 and not one.unchecked for one in traffic.versions):
        report.notes.append(
            "The log does not settle the FIX version, so a message is wrong only if it is so in each. --fix settles it."
        )
    if skimmed := traffic.number - traffic.handled:
        report.notes.append(
            f"Only sequence numbers were followed in {skimmed} messages with no part in order handling."
        )
    if traffic.of_unknown_side:
        report.notes.append(
            f"{traffic.of_unknown_side} messages do not show which side is the venue. --venue settles it."
        )
    report.notes = [singular(note) for note in report.notes]
