"""Small logs, written and labelled by a model, of requests that select by who placed an order or by when."""

import pytest
from small_log import SmallLog

from masscert.audit import audit
from masscert.profile import profile_from

BASE = {
    "name": "venue",
    "environment": "test",
    "fix": "4.4",
    "session": {"port": 1, "sender_comp_id": "ACME", "target_comp_id": "VENUE"},
}
PARTY = {"NoPartyIDs": [{"PartyID": "{value}", "PartyIDSource": "D", "PartyRole": "3"}]}
PROFILES = {
    "none": {},
    "account": {"filters": {"account": {"values": ["X", "Y"]}}},
    "required": {"filters": {"account": {"values": ["X", "Y"], "required": True}}},
    "flagged": {"filters": {"account": {"values": ["X", "Y"], "request": {"Account": "{value}", "6115": "101"}}}},
    "added": {"dialect": {"messages": {"q": {"add": {"Account": "X"}}}}},
    "inert": {"dialect": {"messages": {"q": {"not_filters": ["Account"]}}}},
    "client": {"filters": {"client": {"values": ["C", "K"], "order": PARTY, "request": PARTY}}},
    "logon": {"dialect": {"reach": "logon"}},
    "count": {"dialect": {"messages": {"8": {"optional": [37, 17, 150, 39, 54, 55, 151, 14, 6]}}}},
    "desk": {
        "risk_desk": {"sender_comp_id": "RISK", "request": {"20100": "ACME"}},
        "same_firm": {"sender_comp_id": "TWO"},
    },
}
C, K, T = (f"453=1 448={name} 447=D 452={role}" for name, role in (("C", 3), ("K", 3), ("T", 12)))
TWO, DESK = "D A 1=X; D B 1=Y", "D A; on TWO; D B; on RISK; q 20100=ACME; r"
CANCEL_B = "F B; cancel B 11=XB 41=B"
COUNT = "< 8 584=S 37=NONE 17=0 150=I 39=8 55=[N/A] 54=7 151=0 14=0 6=0"
BEATS = "on ACME; wait 90; on TWO; wait 90; on RISK"
# The profile, the steps, and the rule that is broken: or 0 if the request passes, or why it is not judged.
CASES = {
    "one account": ("account", f"{TWO}; q 1=X; r; cancel A", 0),
    "takes another account": ("account", f"{TWO}; q 1=X; r 533=2; cancel AB 11=Q", "filter-respected"),
    "leaves its own account": ("account", f"{TWO}; q 1=Y; r", "in-scope-affected"),
    "a value that the profile does not list": ("account", "D A 1=Z; D B 1=Y; q 1=Z; r; cancel A", 0),
    "no filter leaves an account": ("account", f"{TWO}; q; r; cancel A", "in-scope-affected"),
    "no filter, where one is needed": ("required", f"{TWO}; q; r; cancel A", "lacks the filter account"),
    "an order with no account": ("account", "D A; q 1=X; r", "only the venue knows"),
    "replaced into the account": (
        "account",
        f"{TWO}; G B 1=X; er B 50 11=B2 41=B; q 1=X; r; cancel A",
        "in-scope-affected",
    ),
    "replaced out of the account": ("account", "D A 1=X; D B 1=X; G B 1=Y; er B 50 11=B2 41=B; q 1=X; r; cancel A", 0),
    "moved while the request is on its way": (
        "account",
        "D A 1=X; D B 1=X; G B 1=Y; q 1=X; er B 50 11=B2 41=B; r; cancel A",
        0,
    ),
    "with the venue's flag": ("flagged", f"{TWO}; q 1=X 6115=101; r; cancel A", 0),
    "without the venue's flag": ("flagged", f"{TWO}; q 1=X; r; cancel A", "carries Account(1)"),
    "undeclared, leaves another": ("none", f"{TWO}; q 1=X; r; cancel A", "[filters.account]"),
    "undeclared, and the other goes later": ("none", f"{TWO}; q 1=X; r; cancel A; {CANCEL_B}", "[filters.account]"),
    "undeclared, takes another": ("added", f"{TWO}; q 1=X; r 533=2; cancel AB", "[filters.account]"),
    "undeclared, leaves its own": ("none", f"{TWO}; q 1=X; r", "in-scope-affected"),
    "undeclared, and every order has it": ("added", "D A 1=X; q 1=X; r; cancel A", 0),
    "undeclared, takes an order with none": ("added", "D A; q 1=X; r 533=1; cancel A", 0),
    "undeclared, leaves an order with none": ("added", "D A; q 1=X; r 533=0", "[filters.account]"),
    "declared not to select": ("inert", f"{TWO}; q 1=X; r; cancel A", "in-scope-affected"),
    "one client": ("client", f"D A {C}; D B {K}; q {C}; r; cancel A", 0),
    "takes another client": ("client", f"D A {C}; D B {K}; q {C}; r 533=2; cancel AB", "filter-respected"),
    "an undeclared party": ("none", f"D A {C}; D B {K}; q {C}; r; cancel A", "a party with PartyRole(452) 3"),
    "a party in another role": ("client", f"D A {C}; q {T}; r", "a party with PartyRole(452) 12"),
    "status of one client": ("client", f"D A {C}; D B {K}; AF {C}; status A 0 912=Y", 0),
    "status lists another client": ("client", f"D A {C}; D B {K}; AF {C}; status A; status B", "mass-status-complete"),
    "status by an undeclared party": ("none", f"D A {C}; D B {K}; AF {C}; status A", "a party with PartyRole(452) 3"),
    "status by party": ("none", f"D A {C}; D B {K}; AF 585=8 {C}; status A", 0),
    "status by party leaves one out": ("none", f"D A {C}; D B {C}; AF 585=8 {C}; status A", "mass-status-complete"),
    "left out, and then cancelled": ("none", f"D A; D B; AF; status A 0 912=Y; {CANCEL_B}", "mass-status-complete"),
    "the count first": ("count", "D A; D B; AF; < 8 584=S 911=2; status A; status B", 0),
    "the count of one, as a rejected report": ("none", f"D A; AF; {COUNT} 911=1 912=N; status A 0 912=Y", 0),
    "a count, and no report": ("none", f"D A; D B; AF; {COUNT} 911=2 912=N", "mass-status-complete"),
    "the count is too high": ("count", "D A; AF; < 8 584=S 911=3; status A", "mass-status-markers-true"),
    "the count is of none": ("count", "D A; AF; < 8 584=S 911=0", "mass-status-complete"),
    "leaves an earlier logon's": ("logon", "D A 59=1; logout; logon; D B; q; r; cancel B; wait 30; fill A", 0),
    "leaves this logon's": ("logon", "D A 59=1; logout; logon; D B; q; r", "in-scope-affected"),
    "takes an earlier logon's": ("logon", "D A 59=1; logout; logon; q; r 533=1; cancel A 11=Q 41=A", "reach-respected"),
    "the current session": ("none", "D A; q 530=6; r 530=6 531=6 533=1; cancel A", "only the venue knows"),
    "the desk": ("desk", f"{DESK} 533=1; on ACME; cancel A 11=Q 41=A; {BEATS}", 0),
    "the desk leaves the order": ("desk", f"{DESK} 533=0; {BEATS}", "in-scope-affected"),
    "the desk alone is told": ("desk", f"{DESK} 533=1; cancel A 11=Q 41=A; {BEATS}", "owner-told"),
    "the owner's log ends": ("desk", f"{DESK} 533=1; cancel A 11=Q 41=A", "the trading session's log does not cover"),
    "the desk takes another's": (
        "desk",
        f"{DESK} 533=2; on ACME; cancel A; on TWO; cancel B 11=Q 41=B; {BEATS}",
        "reach-respected",
    ),
    "the desk names another login": ("desk", f"D A; on RISK; q 20100=TWO; r 533=0; {BEATS}", "carries tag 20100"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_ruling(tmp_path, name):
    profile, steps, right = CASES[name]
    (tmp_path / "small.log").write_bytes("".join(SmallLog(steps).lines).encode())
    report = audit([tmp_path / "small.log"], profile=profile_from(BASE | PROFILES[profile]))
    rules, reasons = {one.rule for one in report.findings}, [one.reason for one in report.not_judged]
    if right == 0:
        assert (report.verdict, report.judged, rules, reasons) == ("conformant", 1, set(), [])
    elif " " in right or "[" in right:
        assert (report.verdict, rules, any(right in reason for reason in reasons)) == ("incomplete", set(), True), (
            reasons
        )
    else:
        assert (report.verdict, right in rules) == ("nonconformant", True), (rules, reasons)


@pytest.mark.parametrize(("total", "rules", "judged"), [("533=2", {"filter-respected"}, 2), ("533=", set(), 1)])
def test_a_request_that_was_reported_before_an_order_existed_does_not_excuse_its_cancel(tmp_path, total, rules, judged):
    steps = f"D P; q 11=Q0; r 11=Q0 533=; cancel P; {TWO}; q 1=X; r {total}; cancel AB"
    (tmp_path / "small.log").write_bytes("".join(SmallLog(steps).lines).encode())
    report = audit([tmp_path / "small.log"], profile=profile_from(BASE | PROFILES["account"]))
    assert ({one.rule for one in report.findings}, report.judged, report.requests) == (rules, judged, 2)
