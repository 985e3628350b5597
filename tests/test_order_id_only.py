"""Venues whose ExecutionReports leave out ClOrdID(11), played by a stand-in that shares no code with the reference."""

import itertools
import re
import time

import pytest
from harness import listener, masscert, pairs, wire

from masscert.audit import audit

PROFILE = """
name = "Stand-in"
environment = "test"
fix = "4.4"
session = {{ port = {port}, sender_comp_id = "FIRM", target_comp_id = "VENUE", timeout = {timeout} }}
supports = {{ mass_cancel = ["all", "security"], filters = ["side"], single = ["cancel", "replace", "status"] }}
instruments = [
    {{ id = {{ Symbol = "AAA" }}, buy_price = 10, sell_price = 20, quantity = 5 }},
    {{ id = {{ Symbol = "BBB" }}, buy_price = 10, sell_price = 20, quantity = 5 }},
]
"""
DECLARED = 'dialect.messages.ExecutionReport.omit = ["ClOrdID", "OrdStatusReqID"]\n'
STYLES = ["our id as its own", "only at first", "never"]


class StandIn:
    def __init__(self, style, fault=""):
        self.style, self.fault, self.orders, self.log, self.ids = style, fault, {}, [], itertools.count(1)

    def __call__(self, link):
        rest, numbers = b"", itertools.count(1)
        while data := link.recv(65536):
            rest += data
            while end := re.search(rb"\x0110=\d{3}\x01", rest):
                raw, rest = rest[: end.end()], rest[end.end() :]
                self.log.append(raw)
                for kind, body in self.answer(dict(pairs(raw.decode().replace("\x01", "|")))):
                    now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
                    self.log.append(wire(f"35={kind}|49=VENUE|56=FIRM|34={next(numbers)}|52={now}|{body}"))
                    link.sendall(self.log[-1])

    def report(self, order, exec_type, more=""):
        leaves = order[38] if order[39] == "0" else 0
        terms = "|".join(f"{tag}={order[tag]}" for tag in (37, 39, 55, 54, 38, 44))
        return "8", f"{terms}|17=E{next(self.ids)}|150={exec_type}|151={leaves}|14=0|6=0|{more}"

    def answer(self, got):
        kind = got[35]
        if kind in "A15":
            return [{"A": ("A", "98=0|108=30|141=Y"), "1": ("0", f"112={got.get(112)}"), "5": ("5", "")}[kind]]
        if kind == "D":
            order_id = got[11] if self.style == "our id as its own" else str(next(self.ids))
            self.orders[order_id] = order = got | {37: order_id, 39: "0"}
            return [self.report(order, "0", f"11={got[11]}" * (self.style == "only at first"))]
        if kind == "q":
            return self.mass_cancel(got)
        if kind not in "FGH":
            return []
        named = (one for one in self.orders.values() if one[11] == got.get(41, got[11]))
        order = self.orders.get(got.get(37)) or next(named)
        if kind == "H":
            return [self.report(order, "I")]
        if order[39] != "0":
            return [("9", f"37={order[37]}|11={got[11]}|41={got[41]}|39=4|434=1|102=0")]
        order |= {39: "4"} if kind == "F" else {11: got[11], 38: got[38], 44: got[44]}
        return [self.report(order, "4" if kind == "F" else "5")]

    def mass_cancel(self, got):
        scope = [] if self.fault == "takes everything" else [tag for tag in (55, 54) if tag in got]
        hit = [one for one in self.orders.values() if one[39] == "0" and all(one[tag] == got[tag] for tag in scope)]
        hit = hit[1:] if self.fault == "misses one" else hit
        for order in hit if self.fault != "only says so" else ():
            order[39] = "4"
        head = f"11={got[11]}|37=R{next(self.ids)}|530={got[530]}|531={got[530]}"
        return [*(self.report(order | {39: "4"}, "4") for order in hit), ("r", head)]


def play(folder, stand_in, dialect=DECLARED, scenarios="mass_cancel/scope or mass_cancel/side-filter"):
    with listener(stand_in) as port:
        (folder / "p.toml").write_text(PROFILE.format(port=port, timeout=0.4 if stand_in.fault else 10) + dialect)
        run = masscert(folder, "run", "p.toml", "-k", scenarios, "--examples", 0)
    (folder / "venue.log").write_bytes(b"\n".join(stand_in.log) + b"\n")
    assert [order for order in stand_in.orders.values() if order[39] == "0"] == []
    return run


def rules_of(report):
    return {finding.rule for finding in report.findings}


@pytest.mark.parametrize("style", STYLES)
def test_a_kill_switch_that_works_passes(tmp_path, style):
    run = play(tmp_path, StandIn(style), scenarios="mass_cancel/scope or mass_cancel/side-filter or replaced")
    run.assert_clean()
    assert {run.claims["mass_cancel.all"], run.claims["mass_cancel.security"]} == {"proven"}
    logged = masscert(tmp_path, "audit", "venue.log", "--profile", "p.toml", "--out", "masscert-report")
    assert (logged.status, logged.rules) == (0, set()), logged.output


@pytest.mark.parametrize("style", STYLES)
def test_an_acknowledgment_with_no_clordid_is_a_fault_of_format_unless_declared(tmp_path, style):
    run = play(tmp_path, StandIn(style), "", "mass_cancel/scope")
    # The stand-in never repeats OrdStatusReqID(790) either.
    due = {"status-names-request"} | (set() if style == "only at first" else {"required-field"})
    assert (run.rules, rules_of(audit([tmp_path / "venue.log"]))) == (due, due)
    assert {area["id"]: area["status"] for area in run.report["areas"]}["effect"] == "passed"


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("fault", ["misses one", "only says so", "takes everything"])
def test_a_kill_switch_that_does_not_work_fails(tmp_path, style, fault):
    run = play(tmp_path, StandIn(style, fault), scenarios="mass_cancel/scope[security]")
    assert (run.status, {area["id"]: area["status"] for area in run.report["areas"]}["effect"]) == (1, "failed")
    assert rules_of(audit([run.out / "transcript.jsonl"])) == run.rules
