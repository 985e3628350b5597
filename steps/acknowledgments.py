"""The acknowledgment of the last mass request. These steps hold for each form of it that the standard allows, and for
a dialect that declares it sends none. A table is about the acknowledgment's last message."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.suite.tables import Cells


@step(parsers.parse("we receive an accepting {report:Report}", WORDS))
@step(parsers.parse("we receive an accepting {report:Report} with:", WORDS))
def accepted(trial: Trial, report: str, datatable: Cells | None = None) -> None:
    """In one message, in fragments, or as Accepted and then Completed."""
    trial.acknowledgment.expect_acceptance(report, datatable)


@step(parsers.parse("we receive a reject, or a rejecting {report:Report}", WORDS))
@step(parsers.parse("we receive a reject, or a rejecting {report:Report} with:", WORDS))
def rejected(trial: Trial, report: str, datatable: Cells | None = None) -> None:
    """A reject is a Reject(3), a BusinessMessageReject(j), an OrderCancelReject(9) or a Logout(5). A MassOrder may also
    be refused entry by entry, and a request that cannot be read may be ignored. The table is checked only if a
    rejecting report came."""
    trial.acknowledgment.expect_rejection(report, datatable)


@step(parsers.parse("the request is rejected, or we receive an accepting {report:Report} with:", WORDS))
def rejected_or_accepted(trial: Trial, report: str, datatable: Cells) -> None:
    """For a request with nothing in its scope, where both are legal."""
    trial.acknowledgment.expect_acceptance(report, datatable, or_reject=True)


@step("we receive the MassOrderAck(DK) that its response level calls for")
def level_kept(trial: Trial) -> None:
    """None at level 0, an entry for each of the request's at level 2, and one without entries at level 3. At level 1
    it is optional. A MassOrder that is rejected as a whole needs no entries."""
    trial.acknowledgment.expect_level_kept()


@step(parsers.parse("we receive an unsolicited {report:Report} with:", WORDS))
def unsolicited(trial: Trial, report: str, datatable: Cells) -> None:
    """One that has no ClOrdID(11). The standard does not demand it, so the scenario is not tested if none comes."""
    trial.acknowledgment.expect_unsolicited(report, datatable)


@step("each of them gets its own ExecutionReport(8)")
def each_reported(trial: Trial) -> None:
    """Each order that the last mass cancel or mass action affected gets exactly one final report."""
    trial.effects.expect_each_reported()
