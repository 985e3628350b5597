"""Each flaw of form breaks its own rule, on the side that sent it."""

import pytest
from harness import wire
from rule_cases import (
    HELD,
    SILENT,
    Fault,
    check,
    log,
    pin,
    run,
)

from masscert.fix import Decoder
from masscert.judge import Event

HEAD = "49=VENUE|56=FIRM|34=2|52=20240102-03:04:05"
REPORT = "11=M|37=R|530=7|531=7"


def raw(data):
    talk = log("", "4.4").q()
    talk.lines.append(data)
    talk.judge.observe(Event(4, "firm", True, Decoder(talk.profile.terms.dictionary).decode(data)))
    return talk.here()


def report(body=REPORT):
    return wire(f"35=r|{HEAD}|{body}", "FIX.4.4")


@pytest.mark.parametrize(
    ("rule", "tag", "data"),
    [
        ("well-formed-fields", 0, report(f"{REPORT}|58=xyz").replace(b"58=xyz", b"xyz=58")),
        ("field-order", 0, wire(f"{HEAD}|35=r|{REPORT}", "FIX.4.4")),
        ("body-length", 9, report().replace(b"\x019=", b"\x019=1")),
        ("checksum", 10, report()[:-4] + b"999\x01"),
        ("required-field", 531, report("11=M|37=R|530=7")),
        ("no-empty-value", 58, report(f"{REPORT}|58=")),
        ("no-repeated-tag", 37, report(f"{REPORT}|37=S")),
        ("value-type", 533, report(f"{REPORT}|533=x")),
        ("value-in-code-list", 54, report(f"{REPORT}|54=?")),
        ("field-in-message", 112, report(f"{REPORT}|112=x")),
        ("group-count", 534, report(f"{REPORT}|534=2|41=A")),
        ("group-first-field", 534, report(f"{REPORT}|534=1|535=O|41=A")),
        ("data-length", 355, report(f"347=UTF-8|{REPORT}|355=x")),
        ("message-encoding", 355, report(f"{REPORT}|354=1|355=x")),
        ("user-defined-declared", 5001, report(f"{REPORT}|5001=x")),
        ("later-version-field", 1369, report(f"{REPORT}|1369=x")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_flaw(rule, tag, data):
    check(raw(data), rule, Fault(tag), "venue")


def test_a_sound_message_has_no_flaw():
    assert raw(report()).rules() == set()


test_client = pin(
    "no-empty-value",
    "client",
    its_own=(lambda: run("").q("530=7|58=").here(), Fault(58)),
    the_venues=(lambda: run("").q().r("58="), SILENT),
)
test_venue = pin(
    "no-empty-value",
    in_the_answer=(lambda: run("").q().r("58=").here(), Fault(58)),
    repeated_from_the_request=(lambda: run("").q("530=7|58=").r("58="), HELD),
)


@pytest.mark.parametrize("start", [run, log])
@pytest.mark.parametrize("msg_type", ["W", "X", "6"])
def test_a_flaw_outside_order_handling_decides_nothing(start, msg_type):
    talk = start("A").get(msg_type, "55=|268=2|269=?").q().cancelled("A").r().later()
    assert (talk.rules(), talk.judge.results.judged) == (set(), 1)
    assert list(talk.judge.results.not_judged) == ["a message is malformed, and has no part in order handling"]


@pytest.mark.parametrize(("flaw", "rule", "faults"), [("58=", "no-empty-value", 2), ("533=x", "value-type", 2)])
def test_a_flaw_in_two_kinds_of_message(flaw, rule, faults):
    findings = run("").q().r(flaw).ca(name="N").bz(flaw, name="N").findings()
    assert len({finding.signature for finding in findings if finding.rule.id == rule}) == faults


def test_a_wrong_checksum_is_one_fault_whatever_the_message():
    findings = [raw(data[:-4] + b"999\x01").findings() for data in (report(), wire(f"35=0|{HEAD}"))]
    assert len({finding.signature for found in findings for finding in found if finding.rule.id == "checksum"}) == 1


@pytest.mark.parametrize("start", [run, log])
@pytest.mark.parametrize("name", ["", "UNKNOWN"])
def test_a_report_with_no_request_answers_for_its_own_flaws(start, name):
    assert start("").r("58=|533=x", name=name).rules() == {"no-empty-value", "value-type"}
