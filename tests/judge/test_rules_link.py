"""The link, and recovery from its loss."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    Unjudged,
    pin,
    run,
    trials,
)


def lose(body):
    return lambda talk, name: talk.q(body, name).here().mark("lost", "reset").mark("abandon")


test_bad_request = pin(
    "link-survives-bad-request",
    kept=(lambda: run("").q("530=1").r("531=0|532=1", scope="1"), HELD),
    lost_once=(lambda: trials(1, lose("530=1")), Unjudged("may be chance")),
    lost_each_time=(lambda: trials(3, lose("530=1")), Fault(says="reset")),
    known_to_repeat=(lambda: run("").q("530=1").here().mark("abandon").mark("dropped", "reset"), Fault()),
    logout=(lambda: run("").q("530=1").mark("lost", "bye", "Logout"), SILENT),
    client_dropped_it=(lambda: run("", side="client").mark("dropped", "reset"), SILENT),
    valid=(lambda: run("").q().r(), SILENT),
)
test_valid_request = pin(
    "link-survives-valid-request",
    kept=(lambda: run("").q().r(), HELD),
    lost_once=(lambda: trials(1, lose("530=7")), Unjudged("may be chance")),
    lost_each_time=(lambda: trials(3, lose("530=7")), Fault(says="OrderMassCancelRequest")),
    invalid=(lambda: run("").q("530=1").r("531=0|532=1", scope="1"), SILENT),
)


def left(how):
    talk = run("A", supports={"recovery": ["cancel_on_disconnect", "cancel_on_logout"]})
    return talk.mark("left", how).logon(reset=False).later()


test_disconnect = pin(
    "cancel-on-disconnect",
    gone=(lambda: left("disconnect").ask("A", "4"), HELD),
    alive=(lambda: left("disconnect").ask("A", "0").here(), Fault(39, True)),
    logout=(lambda: left("logout").ask("A", "0"), SILENT),
)
test_logout = pin(
    "cancel-on-logout",
    gone=(lambda: left("logout").ask("A", "4"), HELD),
    alive=(lambda: left("logout").ask("A", "0").here(), Fault(39, True)),
    disconnect=(lambda: left("disconnect").ask("A", "0"), SILENT),
)


def asked():
    return run("").lose().get("0").send("2", "7=2|16=0").here()


def skipped():
    return run("").lose(from_venue=False).send("0").here()


test_resend = pin(
    "resend-request-answered",
    gap_fill=(lambda: asked().get("4", "123=Y|36=3", seq=2, header="43=Y"), HELD),
    silence=(asked, Fault(7, True)),
    not_asked=(skipped, SILENT),
)
test_gap = pin(
    "sequence-gap-noticed",
    resend_request=(lambda: skipped().get("2", "7=2|16=0"), HELD),
    logout=(lambda: skipped().get("5"), HELD),
    silence=(skipped, Fault(34, True)),
    no_gap=(asked, SILENT),
)
