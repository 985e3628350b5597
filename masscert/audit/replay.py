"""Judges a run's transcript again. Its marks say what the run knew, so the findings are the run's."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args, get_type_hints

from masscert.audit.log_judge import LogJudge
from masscert.audit.storage.log_file import LogFile
from masscert.fix import Decoder, Dictionary, UsageError, dictionary_xml, limits
from masscert.fix.dictionary import Table
from masscert.fix.values import shown
from masscert.fix.versions import message_version
from masscert.judge import TRANSCRIPT_FORMAT, Event, History, Mark
from masscert.profile import Profile
from masscert.profile.loader import validated
from masscert.profile.secrets import kept_secrets, redactor_for
from masscert.report.end_mark import EndCheck
from masscert.report.verdict import Evidence
from masscert.report.waivers import Waiver

_MARKS = get_args(get_type_hints(Mark)["name"])
_WITH_A_VALUE = ("scenario", "left", "lost", "dropped", "unmet", "timed", "carried", "withheld", "attempt", "replaces")


def _lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        yield from lines
        if len(rest) > 8 * limits.MESSAGE_BYTES:
            raise UsageError(f"{name} has a line that is longer than any message may be")
    # A last line with no end was being written when the run was killed.
    if rest.rstrip().endswith(b"}"):
        yield rest


def _profile_in(header: dict[str, Any], where: str, dictionary: Path | None) -> Profile:
    """A transcript may be anybody's, so no path in it is opened."""

    def load_table(named: Path, standard: Dictionary) -> Table:
        if dictionary:
            return dictionary_xml.load_table(dictionary, standard)
        if "dictionary" not in header:
            raise UsageError(
                f"{where}: the run used the venue's dictionary {shown(named.name)}, which this transcript does not "
                "hold. Give that file with --dictionary"
            )
        return _checked(header["dictionary"], standard.version)

    return validated(Profile, header["profile"], where, load_table=load_table)


def _checked(table: Table, version: str) -> Table:
    """Layouts are made when they are first needed, which would be too late to call the line damaged."""
    dictionary = Dictionary(version, table)
    for msg_type in table["messages"]:
        dictionary.layout(msg_type), dictionary.message_name(msg_type).lower()
    for name, kind, codes in dictionary.fields.values():
        "".join([name, kind, *codes.keys(), *codes.values()])
    return table


def replay(
    file: LogFile,
    chunks: Iterator[bytes],
    profile: Profile | None,
    side: str | None,
    waivers: Sequence[Waiver],
    dictionary: Path | None = None,
) -> tuple[list[LogJudge], Evidence]:
    """A judge for each worker that wrote to it, and what speaks against relying on the transcript."""
    judges: list[LogJudge] = []
    end = EndCheck()
    for place, line in enumerate(_lines(chunks, file.name), 1):
        where = f"{file.name}:{place}"
        end.feed(line)
        try:
            entry = json.loads(line) if line.strip() else {}
            if "masscert_transcript" in entry:
                if entry["masscert_transcript"] != TRANSCRIPT_FORMAT:
                    raise UsageError(
                        f"{where}: this masscert reads transcripts of format {TRANSCRIPT_FORMAT}; upgrade it"
                    )
                used = profile or _profile_in(entry, where, dictionary)
                # A secret is looked up only where the reader's own profile says that it is kept.
                redactor = redactor_for(used, kept_secrets(profile) if profile else ())
                judges.append(LogJudge(used, side or used.role, waivers, History(), redactor, run=True))
                decoder = Decoder(used.terms.dictionary)
                continue
            if "fix" in entry:
                message = decoder.decode(entry["fix"].encode("latin-1"))
                item: Event | Mark = Event(
                    int(entry["n"]),
                    str(entry["login"]),
                    entry["from"] == "venue",
                    message,
                    float(entry["time"]),
                    file.name,
                    place,
                    message_version(decoder.dictionary, message),
                )
            elif entry and entry["mark"] in _MARKS and (entry["values"] or entry["mark"] not in _WITH_A_VALUE):
                item = Mark(entry["mark"], str(entry["login"]), tuple(map(str, entry["values"])))
            else:
                continue
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError, UnboundLocalError):
            raise UsageError(f"{where}: this line of the transcript is damaged") from None
        if isinstance(item, Event):
            file.messages += 1
            judges[-1].observe(item)
        elif judges:
            judges[-1].mark(item)
            # An attempt also replaces those from before masscert was started again, which another judge has seen.
            for earlier in judges[:-1] if item.name == "replaces" else ():
                earlier.withdraw(item.values[0])
    end.finish()
    for judge in (judge for judge in judges if judge.in_scenario or end.cut):
        # An answer that the transcript no longer holds is nobody's fault.
        judge.mark(Mark("abandon"))
    return judges, _wholeness(end, file.name)


def _wholeness(end: EndCheck, name: str) -> Evidence:
    if end.changed:
        why = f"{name} is not whole: {end.changed}. Lines were taken out or changed, so even its findings may be false."
        return Evidence(problems=[why], interrupted=True)
    if end.cut:
        return Evidence(problems=[f"{name} is not whole: {end.cut}."])
    if end.run and end.run.interrupted:
        return Evidence(problems=[f"{name} is of a run that was interrupted."])
    if end.unchecked:
        why = f"{name} is from an earlier release, which wrote no end mark. Whether it is whole cannot be checked."
        return Evidence(notes=[why])
    lacking = end.run and end.run.verdict == "incomplete"
    return Evidence(
        notes=[f"The run that wrote {name} was incomplete. An audit judges only the messages."] * bool(lacking)
    )
