"""Status reports."""

from rule_cases import (
    HELD,
    ORDER_A,
    ORDER_B,
    SILENT,
    Fault,
    Unjudged,
    log,
    omitting,
    pin,
    run,
)


def status(fields, talk=None):
    return (talk or run("A")).send("H", "11=A|55=ALFA|54=1").report("A", "I", more=fields).here()


def asked(names="AB", talk=None, **changes):
    return (talk or run(names, **changes)).send("AF", "584=S|585=1|55=ALFA").here()


def listed(talk, **reports):
    for name, markers in reports.items():
        talk.report(name, "I", more=f"584=S|{markers}").here()
    return talk


def ending(how):
    return asked("A", dialect={"answers": {"mass_status_end": how}})


test_true = pin(
    "order-status-true",
    true=(lambda: status(""), HELD),
    quantity=(lambda: status("38=9"), Fault(38)),
    price=(lambda: status("44=8"), Fault(44)),
    side=(lambda: status("54=2"), Fault(54)),
    symbol=(lambda: status("55=BRAVO"), Fault(55)),
    gone=(lambda: status("39=4"), Fault(39, True)),
    alive=(lambda: status("", run("A").cancelled("A", by=None)), Fault(39, True)),
    by_mass_status=(lambda: listed(asked("A"), A="38=9"), Fault(38, cites=ORDER_A)),
    state_by_mass_status=(lambda: listed(asked("A"), A="39=9"), Fault(39, True, ORDER_A, "gives it as")),
    either_at_fault_in_a_log=(lambda: status("39=4", log("A")).later(), Unjudged("either could be")),
    shown_false_by_a_trade=(
        lambda: status("39=4", log("A")).later().later().report("A", "F", more="14=4").here(),
        Fault(14),
    ),
    after_a_mass_request=(lambda: status("", run("A").q("530=7|54=2").r()), SILENT),
)


def question(*ids, talk=None):
    talk = talk or run("A")
    for one in ids:
        talk.send("H", f"11=A|{f'790={one}' * bool(one)}|55=ALFA|54=1")
    return talk


def answer(talk, fields="", **more):
    return talk.report("A", "I", more=fields, **more).here()


test_names = pin(
    "status-names-request",
    repeated=(lambda: answer(question("S"), "790=S"), HELD),
    left_out=(lambda: answer(question("S")), Fault(790)),
    left_out_in_a_log=(lambda: answer(question("S", talk=log("A", "4.4"))), Fault(790)),
    another=(lambda: answer(question("S"), "790=T"), Fault(790, says="request had S")),
    out_of_turn=(lambda: answer(answer(question("S", "T"), "790=T"), "790=S"), HELD),
    second_answer=(lambda: answer(question("T", talk=answer(question("S"), "790=S")), "790=S"), HELD),
    late_answer=(lambda: answer(question("T", talk=question("S").settle()), "790=S"), SILENT),
    request_had_none=(lambda: answer(question("")), SILENT),
    one_request_had_none=(lambda: answer(question("S", "")), SILENT),
    unsolicited=(lambda: answer(run("A")), SILENT),
    resent=(lambda: answer(question("S"), header="97=Y"), SILENT),
    of_a_mass_status=(lambda: answer(question("S", talk=log("A")), "584=OLD"), SILENT),
    mass_status_under_way=(lambda: answer(question("S", talk=asked(talk=log("A")))), SILENT),
    request_in_a_gap=(lambda: answer(question("S", talk=log("A").lose(from_venue=False)), "790=R"), SILENT),
    version_lacks_it=(lambda: answer(question("S", talk=log("A", "4.3"))), SILENT),
    dialect_omits_it=(lambda: answer(question("S", talk=run("A", dialect=omitting("8", 790)))), SILENT),
)
test_complete = pin(
    "mass-status-complete",
    complete=(lambda: listed(asked(), A="", B=""), HELD),
    omitted=(lambda: asked().report("A", "I", more="584=S"), Fault(curable=True, cites=ORDER_B)),
    twice=(lambda: listed(listed(asked("A"), A=""), A=""), Fault()),
    outside=(lambda: listed(asked(talk=run("").order("C", symbol="BRAVO")), C=""), Fault(cites=ORDER_A)),
    nameless=(lambda: asked("A").report("A", "I").here(), Fault(584, says="has no")),
    old_reports=(lambda: asked("A").report("A", "0", more="17=E3").here(), Fault(584, says="old")),
    empty=(lambda: asked(""), SILENT),
    refused=(lambda: asked().get("j", "372=AF|380=3"), SILENT),
    logged_out=(lambda: asked().get("5"), SILENT),
    disputed=(lambda: listed(asked("A"), A="39=9"), SILENT),
)
test_markers = pin(
    "mass-status-markers-true",
    total=(lambda: listed(asked(), A="911=2", B="911=2"), HELD),
    last=(lambda: listed(asked(), A="912=N", B="912=Y"), HELD),
    zero_for_no_match=(lambda: listed(asked(""), Z="11=|37=NONE|39=8|911=0"), HELD),
    one_for_no_match=(lambda: listed(asked(""), Z="11=|37=NONE|39=8|911=1"), HELD),
    total_too_high=(lambda: listed(asked("A"), A="911=2"), Fault(911, True)),
    total_too_low=(lambda: listed(asked(), A="", B="911=1"), Fault(911)),
    last_too_soon=(lambda: listed(asked(), A="912=Y").report("B", "I", more="584=S"), Fault(912)),
    never_last=(lambda: listed(asked("A"), A="912=N"), Fault(912, True)),
    absent=(lambda: listed(asked("A"), A=""), SILENT),
    total_promised=(lambda: listed(ending("total"), A=""), Fault(911)),
    last_promised=(lambda: listed(ending("last_report"), A=""), Fault(912, True)),
    gap=(lambda: listed(asked(talk=log("A")).lose(), A="911=0").later(), SILENT),
    refused=(lambda: listed(asked(), Z="11=|37=NONE|39=8|911=5"), SILENT),
)
