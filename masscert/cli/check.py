"""`masscert run --check`: is the profile right, and what can it prove?"""

from contextlib import suppress
from dataclasses import replace

from masscert.driver.answers import lines_since, spelled
from masscert.driver.preflight import UNUSABLE
from masscert.driver.recorder import Recorder
from masscert.fix import Decoder, UsageError
from masscert.fix import tags as t
from masscert.judge import RULES, Area, Witness
from masscert.profile import Profile
from masscert.profile.requests import why_unprovable
from masscert.profile.scopes import KINDS
from masscert.report.end_mark import append_end_mark, is_of_a_check
from masscert.report.model import Finding
from masscert.report.words import safe
from masscert.signals import stop_requests
from masscert.starting.remedies import Exchanged, Remedies, is_refusal
from masscert.suite.options import Options
from masscert.suite.run import TRANSCRIPT, Run
from masscert.suite.setup import prepare

_WITNESSES = {Witness.STATUS: "OrderStatusRequest(H)", Witness.MASS_STATUS: "OrderMassStatusRequest(AF)"}
_MOST_SHOWN = 10


def check_profile(options: Options) -> int:
    if options.web:
        raise UsageError("--check has no page. Leave out --web, or leave out --check: the page shows each logon")
    profile = prepare(options)
    if profile.role == "venue" and not (options.on_reference or profile.session.port or profile.session.adapter):
        raise UsageError("session.port is 0. Fill in the venue's port")
    # A run's report and its transcript must stay.
    transcript = options.out / TRANSCRIPT
    is_taken = (options.out / "report.json").exists() or (transcript.exists() and not is_of_a_check(transcript))
    out = options.out / "check" if is_taken else options.out
    run = Run(profile, replace(options, out=out))
    with stop_requests() as stop:
        stop.notify(run.interrupt)
        run.open()
        evidence = run.finish()
    if not evidence.cut_transcript:
        with suppress(OSError):
            append_end_mark(out / TRANSCRIPT)
    recorder, remedies = run.counterparty.recorder, Remedies(profile)
    problems = evidence.problems + [f"This order could not be removed: {order}" for order in evidence.left_behind]
    for witness in (one for one in _WITNESSES if one in run.counterparty.judge.distrusted):
        problems.append(f"{_WITNESSES[witness]} gave false answers, so it cannot be used to read the book.")
        remedies.withdraw(witness.value)
    failed = bool(problems) or any(map(_is_grave, evidence.findings))
    traffic = _traffic(profile, recorder)
    if profile.role == "venue":
        remedies.take_traffic(list(traffic.values()), failed=failed)
    # Mass status is the only mass request of a check.
    if any(finding.rule == "claimed-request-accepted" for finding in evidence.findings) and not problems:
        remedies.withdraw_unless_mended("AF")
    for msg_type in (kind for kind, start in UNUSABLE.items() if any(one.startswith(start) for one in problems)):
        remedies.withdraw_unless_mended(msg_type)

    lines = [f"Problem: {problem}" for problem in problems]
    lines += _refusals(profile, recorder, traffic, failed=failed)
    lines += [f"Finding: {finding.rule}: {finding.message}" for finding in evidence.findings]
    lines += [f"Note: {note}" for note in (*profile.terms.warnings, *([] if problems else evidence.notes))]
    lines += [f"Cannot prove: {gap}" for gap in _unprovable(profile)]
    lines.append(f"Transcript: {out / TRANSCRIPT}")
    lines.append("The check failed." if failed else _success(profile, evidence.findings))
    if remedies.keys:
        lines += ["", "# If the venue means all this, set these keys in the profile, and check again:"]
    print("\n".join(map(safe, [*lines, *remedies.lines()])))
    return 3 if failed else 0


def _is_grave(finding: Finding) -> bool:
    """A fault of form does not keep a run from testing anything."""
    return finding.level == "must" and not finding.waived and RULES[finding.rule].area is not Area.FORMAT


def _traffic(profile: Profile, recorder: Recorder) -> dict[int, Exchanged]:
    decoder = Decoder(profile.terms.dictionary)
    return {
        line.number: Exchanged(line.login, line.from_venue, decoder.decode(recorder.redactor.message(line.raw)))
        for line in lines_since(recorder, 0)
    }


def _refusals(profile: Profile, recorder: Recorder, traffic: dict[int, Exchanged], *, failed: bool) -> list[str]:
    """Each different one, whole. Where all is well, only a Reject(3) is news."""
    different: dict[tuple[str | None, ...], int] = {}
    for number, (_, from_venue, message) in traffic.items():
        telling = is_refusal(message) or (message.type == "5" and t.Text in message)
        if from_venue == (profile.role == "venue") and (message.type == "3" or (failed and telling)):
            different.setdefault((message.type, *map(message.get, (t.RefTagID, t.RefMsgType, t.Text))), number)
    lines = filter(None, map(recorder.history.get, list(different.values())[:_MOST_SHOWN]))
    return [f"Refusal: {spelled(recorder, profile.terms.dictionary, line)}" for line in lines]


def _success(profile: Profile, findings: list[Finding]) -> str:
    tried = ""
    if profile.role == "venue":
        verb = "placed and cancelled" if "cancel" in profile.supports.single else "placed"
        tried = f", and {verb} an order in each of {len(profile.instruments)} instruments"
    more = " A run would report the findings above." if findings else ""
    return f"OK: the logon worked{tried}.{more} This is no verdict; run without --check for one."


def _unprovable(profile: Profile) -> list[str]:
    terms, gaps = profile.terms, []
    for msg_type, kind in KINDS.items():
        for name in getattr(profile.supports, kind.key):
            why = (
                why_unprovable(terms, msg_type, name)
                if name in terms.claimed(msg_type)
                else f"FIX {profile.fix} does not have it"
            )
            gaps += [f"{kind.title} by {name}: {why}"] if why else []
    return gaps
