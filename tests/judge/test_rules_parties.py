"""The parties of a mass request and of its answer."""

from rule_cases import HELD, SILENT, Fault, log, omitting, pin, run

WHOLE, NO_SOURCE, NO_ROLE = "453=1|448=P|447=D|452=1", "453=1|448=P|452=1", "453=1|448=P|447=D"
SOURCELESS = [{"PartyID": name, "PartyRole": "12"} for name in ("T1", "T2")]


def report(parties, asked="", **changes):
    return run("", **changes).q(f"530=7|{asked}").r(parties).here()


def client(**changes):
    return run("", side="client", **changes)


test_venue = pin(
    "party-has-source-and-role",
    whole=(lambda: report(WHOLE), HELD),
    no_source=(lambda: report(NO_SOURCE), Fault(447)),
    no_role=(lambda: report(NO_ROLE), Fault(452)),
    second_entry=(lambda: report("453=2|448=P|447=D|452=1|448=Q|447=D"), Fault(452, says="party Q")),
    mass_action=(lambda: run("").ca().bz(NO_ROLE).here(), Fault(452)),
    ack=(lambda: run("").dj(2, "A").dk("A", more=NO_ROLE).here(), Fault(452)),
    unsolicited=(lambda: run("").r(NO_ROLE, name="").here(), Fault(452)),
    cut_short=(lambda: report(NO_ROLE, WHOLE), Fault(452)),
    as_asked=(lambda: report(NO_ROLE, NO_ROLE), HELD),
    request_unseen=(lambda: log("").r(NO_ROLE), SILENT),
    dialect_omits_it=(lambda: report(NO_SOURCE, dialect=omitting("r", 447)), HELD),
    group_lacks_it=(lambda: report(NO_SOURCE, dialect={"messages": {"r": {"groups": {"453": ["448", "452"]}}}}), HELD),
    malformed_group=(lambda: report("453=2|448=P"), SILENT),
    target_parties_need_neither=(lambda: report("1461=1|1462=P"), SILENT),
    none=(lambda: report(""), SILENT),
)
test_client = pin(
    "party-has-source-and-role",
    "client",
    whole=(lambda: client().q(f"530=7|{WHOLE}"), HELD),
    mass_cancel=(lambda: client().q(f"530=7|{NO_SOURCE}").here(), Fault(447)),
    mass_action=(lambda: client().ca(NO_ROLE).here(), Fault(452)),
    mass_status=(lambda: client().send("AF", f"584=S|585=7|{NO_ROLE}").here(), Fault(452)),
    fragment=(lambda: client().dj(2, "A", more="893=N").dj(2, "C", more=f"{NO_ROLE}|893=Y").here(), Fault(452)),
    as_the_profile_has_them=(lambda: client(orders={"parties": SOURCELESS}).ca(NO_SOURCE), HELD),
    none=(lambda: client().q(), SILENT),
)
