"""Answers and MassOrders that come in fragments."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    Unjudged,
    log,
    pin,
    run,
)


def answer(*reports, talk=None):
    talk = (talk or run()).ca().cancelled("A", "B")
    for report in reports:
        talk.bz(report).here()
    return talk


def parts(first="893=N", last="893=Y", level=2, talk=None):
    return (talk or run("")).dj(level, "A", more=first).dj(level, "C", more=last).here()


def whole(level=2, more=""):
    return run("").dj(level, "A", "C", more=more)


FIRST, SECOND = "534=1|1824=A", "534=1|1824=B"
test_end = pin(
    "fragments-end-with-last",
    ended=(lambda: answer("893=N", "893=Y"), HELD),
    lone=(lambda: answer("893=Y"), HELD),
    unended=(lambda: answer("893=N", "893=N"), Fault(893, True)),
    flag_dropped=(lambda: answer("893=N", ""), Fault(893, True)),
    never_flagged=(lambda: answer(f"533=2|{FIRST}", f"533=2|{SECOND}"), Fault(893, True)),
    whole_reports=(lambda: answer(f"533=1|{FIRST}", f"533=1|{SECOND}"), SILENT),
    one_whole_report=(lambda: answer(f"533=2|{FIRST}", "533=2"), Fault(893, True)),
    totals_alone=(lambda: answer("533=1", "533=1"), SILENT),
    one_short_report=(lambda: answer(f"533=2|{FIRST}"), SILENT),
    version_unknown=(lambda: answer(f"533=2|{FIRST}", f"533=2|{SECOND}", talk=log()).later(), SILENT),
    version_has_no_flag=(lambda: answer("893=N", talk=run(version="5.0SP2")), SILENT),
    rejected=(lambda: run("").ca().bz("1375=0|1376=99|893=N"), SILENT),
    acks=(lambda: whole().dk("A", more="893=N").dk("C", more="893=Y"), HELD),
    lone_ack=(lambda: whole().dk("A", "C", more="893=Y"), HELD),
    unended_ack=(lambda: whole().dk("A", "C", more="893=N").here(), Fault(893, True)),
    acks_never_flagged=(lambda: whole().dk("A").dk("C").here(), Fault(893, True)),
    an_ack_for_each_fragment=(lambda: parts().dk("A").dk("C"), SILENT),
    request_unfinished=(lambda: whole(more="893=N").dk("A", "C", more="893=N"), SILENT),
)
test_after = pin(
    "no-fragment-after-last",
    none=(lambda: answer("893=N", "893=Y"), HELD),
    one=(lambda: answer("893=Y", "893=N"), Fault(893)),
    the_first_of_two=(lambda: answer("893=Y", "893=N").bz("893=Y"), Fault(893)),
    no_last=(lambda: answer("893=N"), SILENT),
)
test_after_the_clients = pin(
    "no-fragment-after-last",
    "client",
    one=(lambda: parts("2432=2|893=Y", "2432=2|893=Y"), Fault(893)),
    none=(parts, SILENT),
)
test_agree = pin(
    "fragments-agree",
    same=(lambda: answer("533=2|893=N", "533=02|893=Y"), HELD),
    leading_zero=(lambda: answer("533=002|893=N", "533=2|893=Y"), HELD),
    response=(lambda: answer("893=N", "1375=7|893=Y"), Fault(1375)),
    total_on_one=(lambda: answer("893=N", "533=2|893=Y"), HELD),
    completed=(lambda: answer("893=N", "1375=2|893=Y"), HELD),
    affected=(lambda: answer("533=1|893=N", "533=2|893=Y"), Fault(533)),
    not_affected=(lambda: answer("2678=1|893=N", "2678=0|893=Y"), Fault(2678)),
    action=(lambda: answer("893=N").bz("893=Y", action="1").here(), Fault(1373)),
    scope=(lambda: answer("893=N").bz("893=Y", scope="1").here(), Fault(1374)),
    lone=(lambda: answer("893=Y"), SILENT),
)
test_clients_total = pin(
    "entry-total-true",
    "client",
    true=(lambda: parts("2432=2|893=N", "2432=2|893=Y"), HELD),
    false=(lambda: parts("2432=3|893=N", "2432=3|893=Y"), Fault(2432)),
    absent=(parts, SILENT),
    unfinished=(lambda: whole(more="2432=3|893=N"), SILENT),
)
test_total = pin(
    "entry-total-true",
    true=(lambda: whole().dk("A", "C", more="2432=2"), HELD),
    too_low=(lambda: whole().dk("A", "C", more="2432=1").here(), Fault(2432)),
    too_high=(lambda: whole().dk("A", "C", more="2432=3").here(), Fault(2432, True)),
    the_requests_at_the_minimum=(lambda: whole(1).dk("A", more="2432=2"), HELD),
    the_requests_at_each=(lambda: whole().dk("A", more="2432=2").here(), Fault(2432, True)),
    neither=(lambda: whole(1).dk("A", more="2432=3").here(), Fault(2432, True)),
    absent=(lambda: whole().dk("A", "C"), SILENT),
    refused=(lambda: whole().dk(more="2425=3|2426=99|2432=2"), SILENT),
)
test_request_ends = pin(
    "request-fragments-end",
    "client",
    ended=(parts, HELD),
    unended=(lambda: parts(last="893=N"), Fault(893)),
    flag_dropped=(lambda: parts(last=""), Fault(893)),
    flag_dropped_as_the_log_ends=(lambda: parts(last="", talk=log("")), Fault(893)),
    log_ends=(lambda: parts(last="893=N", talk=log("")), SILENT),
    given_up=(lambda: whole(more="893=N").dk(more="2425=3|2426=99"), SILENT),
    logged_out=(lambda: whole(more="893=N").get("5"), SILENT),
    whole=(whole, SILENT),
)


def miscounted():
    return parts("2432=3|893=N", "2432=3|893=Y", 0)


test_broken = pin(
    "broken-fragments-refused",
    refused=(lambda: miscounted().report("C", "0").dk(more="2425=3|2426=99"), HELD),
    applied=(lambda: miscounted().report("A", "0").report("C", "0").here(), Fault(2432, True)),
    earlier_fragment_applied=(lambda: miscounted().report("A", "0"), HELD),
    unfinished_and_silent=(lambda: whole(more="893=N").here().ask("A", "0"), Fault(curable=True)),
    unfinished_and_partly_silent=(
        lambda: whole(more="893=N").report("A", "0").here().ask("C", "0"),
        Fault(curable=True),
    ),
    unfinished_and_reported=(lambda: whole(more="893=N").report("A", "0"), HELD),
    unfinished_and_acknowledged=(lambda: whole(more="893=N").dk("A", "C"), HELD),
    log_ends=(lambda: log("").dj(2, "A", more="893=N"), Unjudged("ends before")),
    log_begins_late=(
        lambda: log("", logon=False).dj(2, "A", more="2432=2|893=Y").dk("A").later(),
        Unjudged("every fragment"),
    ),
    sound=(lambda: parts().dk("A", "C"), SILENT),
    no_entries=(lambda: run("").dj(2, more="893=N"), SILENT),
)
