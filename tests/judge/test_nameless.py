"""Logs whose ExecutionReports have no ClOrdID(11)."""

import pytest
from small_log import SmallLog
from talk import Talk

from masscert.audit import audit

OMITTED = {"required-field"}
ACKS = {
    "its own OrderID": "send a; send b; send c 55=MSFT; er a 0 11=; er b 0 11=; er c 0 11=",
    "out of turn": "send a; send b; send c 55=MSFT; er c 0 11=; er a 0 11=; er b 0 11=",
    "pending first": "send a; send b; send c 55=MSFT; er a A 11=; er b A 11=; er b 0 11=; er a 0 11=; er c 0 11=",
    "our id in OrderID": "send a; send b; send c 55=MSFT; er b 0 11= 37=b; er a 0 11= 37=a; er c 0 11= 37=c",
    "one is rejected": "send x; send a; send b; send c 55=MSFT; er x 8 11= 37=NONE; er a 0 11=; er b 0 11=; er c 0 11=",
    "replaced under a new OrderID": "send a; er a 0 11=; send b; er b 0 11=; send c 55=MSFT; er c 0 11=; G a;"
    " er a 50 11= 37=W 44=11",
}


def rules(tmp_path, script):
    (tmp_path / "log").write_text("".join(SmallLog(script).lines))
    return {finding.rule for finding in audit([tmp_path / "log"]).findings}


@pytest.mark.parametrize("acks", ACKS.values(), ids=ACKS)
def test_the_orders_are_followed(tmp_path, acks):
    request = f"{acks}; q 530=1 55=IBM; r 530=1 531=1"
    assert rules(tmp_path, f"{request} 533=2; cancel ab 11=; wait 60; fill c 100 11=") == OMITTED
    missed = rules(tmp_path, f"{request}; cancel a 11=; wait 60; fill b 100 11=") - OMITTED
    assert missed == rules(tmp_path, "D a; D b; q 530=1 55=IBM; r 530=1 531=1; cancel a; wait 60; fill b") != set()


@pytest.mark.parametrize("earlier", ["", "D z; fill z;"])
def test_an_order_entered_by_hand_is_not_taken_for_ours(tmp_path, earlier):
    script = f"{earlier} send a; know m; er m 0 11=; er a 0; q; r 533=2; cancel a; cancel m 11="
    assert rules(tmp_path, script) == set()


def test_a_replace_is_not_taken_for_the_late_report_of_a_suspension():
    talk = Talk(live=True).order("A").dj("2", "2429=4|11=S|41=A|54=1|55=ALFA").dk("39=9|150=9|11=S|41=A|37=OA").settle()
    talk.send("G", "11=G|41=S|37=OA|55=ALFA|54=1|38=10|40=2|44=8").report("A", "5", more="11=|39=9|44=8")
    assert (talk.judge.waiting, talk.judge.book("firm").find("A").cl_ord_id) == (False, "G")
