"""rules/timing.py"""

from rule_cases import HELD, ORDER_A, SILENT, Fault, log, pin, run, suspended, trials


def relogon(talk):
    return talk.logon().mark("left", "logout")


def claiming(*claims):
    return run("A", supports={"mass_action": ["all"], "actions": ["suspend"], "recovery": list(claims)})


def announced(talk, name):
    talk.order(name).ca(action="1", name=f"S{name}").report(name, "9", f"S{name}").bz(
        action="1", name=f"S{name}"
    ).settle()
    return talk.report(name, "D").here().single(name).report(name, "4", f"X{name}")


test_lasts = pin(
    "mass-action-lasts",
    stays=(lambda: suspended().ask("A", "9").ask("A", "9"), HELD),
    asked_once=(lambda: suspended().ask("A", "9"), SILENT),
    never_was=(lambda: suspended().ask("A", "0"), SILENT),
    wears_off=(lambda: suspended().ask("A", "9").ask("A", "0").here(), Fault(39, curable=True, cites=ORDER_A)),
    gone=(lambda: suspended().ask("A", "9").ask("A", "4"), SILENT),
    trades=(lambda: suspended().ask("A", "9").report("A", "F", more="14=4"), SILENT),
    cancelled=(lambda: run("A").q().cancelled("A").r().ask("A", "4").ask("A", "4"), SILENT),
    at_logon=(
        lambda: relogon(suspended(claiming("relogon")).ask("A", "9")).ask("A", "0").here(),
        Fault(39, curable=True),
    ),
    unclaimed_logon=(lambda: relogon(suspended(claiming()).ask("A", "9")).ask("A", "0"), SILENT),
    announced_twice=(lambda: trials(2, announced), SILENT),
    announced_each_time=(lambda: trials(3, announced), Fault(39, says="nobody asked")),
    announced_in_a_log=(lambda: announced(log(""), "A"), SILENT),
)


def timed(seconds, allowance="0.01"):
    def conversation(talk, name):
        talk.order(name).q(name=f"M{name}").later(seconds).cancelled(name, by=f"M{name}").here().r(name=f"M{name}")
        return talk.mark("timed", allowance) if allowance else talk

    return conversation


def claimed():
    return run("", limits={"cancel_within": 100})


test_deadline = pin(
    "cancel-within-deadline",
    in_time=(lambda: trials(3, timed(0.1), claimed()), HELD),
    late_twice=(lambda: trials(2, timed(0.12), claimed()), SILENT),
    late_each_time=(lambda: trials(3, timed(0.12), claimed()), Fault(says="after 112 ms")),
    long_round_trip=(lambda: trials(3, timed(0.5, "0.45"), claimed()), HELD),
    not_timed=(lambda: trials(3, timed(0.5, None), claimed()), SILENT),
    unclaimed=(lambda: trials(3, timed(0.5)), SILENT),
    did_not_work=(lambda: claimed().order("A", "B").q().cancelled("A").r().mark("timed", "0"), SILENT),
)
