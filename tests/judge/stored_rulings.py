"""All that the judge says of a log or a transcript, as counts that can be stored and compared."""

import json
import lzma
from collections import Counter
from pathlib import Path

from masscert.audit import audit
from masscert.fix import Decoder, Flaw
from masscert.fix.versions import message_version
from masscert.judge import Event, Mark, RunJudge
from masscert.profile import Profile
from masscert.profile.loader import validated

CORPUS = Path(__file__).with_name("corpus")
STORED = CORPUS / "rulings.json"
# What a run asks the judge between messages.
QUESTIONS = (
    "waiting", "listening", "unsettled", "doubtful", "unanswered", "questions_to_repeat", "stale_answers_accuse",
    "copy_is_behind", "awaits_only_silences", "doubts_only_silences", "deadlines", "deferred", "client_has_recovered",
    "answers_sent", "distrusted",
)  # fmt: skip


def rulings_on(path):
    return of_transcript(path) if ".jsonl" in path.suffixes else of_report(audit([path]))


def of_report(report):
    said = Counter({"requests": report.requests, "requests judged": report.judged, "timings": len(report.timings)})
    for one in report.findings:
        said[f"finding {one.side} {one.rule}: {one.message} Cites {[line.number for line in one.conversation]}"] = (
            one.count
        )
    said.update({f"not judged: {one.reason}": one.count for one in report.not_judged})
    said.update({one.id: one.checks for one in report.rules if one.id not in {*Flaw}})
    return dict(+said)


def of_transcript(path):
    """A transcript's marks make the judge go through the run again, so what it told the driver is counted too."""
    said, judge, data = Counter(), None, path.read_bytes()
    for entry in map(json.loads, (lzma.decompress(data) if path.suffix == ".xz" else data).splitlines()):
        if "profile" in entry:
            said += at_the_end(judge) if judge else Counter()
            profile = validated(
                Profile, entry["profile"], path.name, load_table=lambda *_, one=entry: one["dictionary"]
            )
            judge, decoder = RunJudge(profile), Decoder(profile.terms.dictionary)
        progress = judge.progress
        if "fix" in entry:
            message = decoder.decode(entry["fix"].encode("latin-1"))
            version = message_version(decoder.dictionary, message)
            judge.observe(
                Event(entry["n"], entry["login"], entry["from"] == "venue", message, entry["time"], version=version)
            )
        elif "mark" in entry:
            judge.mark(Mark(entry["mark"], entry["login"], tuple(entry["values"])))
        said.update(told(judge) | {"told: progress": judge.progress > progress})
    return dict(+(said + at_the_end(judge)))


def told(judge):
    answers = {name: getattr(judge, name) for name in QUESTIONS}
    answers |= {name: getattr(judge.experiment, name) for name in ("under_way", "cleared", "unresolved")}
    orders = [order for login in judge.logins for order in judge.book(login).orders()]
    answers |= {"open orders": orders, "uncertain orders": [order for order in orders if order.uncertain]}
    answers |= {name: [*filter(getattr(judge, name), orders)] for name in ("is_disputed", "is_unconfirmed")}
    return {f"told: {name}": int(one) if isinstance(one, int) else len(one) for name, one in answers.items()}


def at_the_end(judge):
    findings, results = judge.finish(), judge.results
    said = Counter(
        f"finding {one.side} {one.rule.id}: {one.message} Tag {one.tag}, claims {one.claims}, cites {one.conversation}"
        for one in findings
    )
    said.update({f"not judged: {reason}": one.count for reason, one in results.not_judged.items()})
    said.update({f"undecided: {reason}": 1 for reason in judge.undecided.values()})
    said.update(results.exercised)
    said.update({"requests": results.requests, "requests judged": results.judged, "timings": len(results.timings)})
    return said
