"""Messages that must come, or must not. docs/writing.md lists the values that a table may hold."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.suite.receiving import Part
from masscert.suite.tables import Cells


@step(parsers.parse("we receive {message:FixName}", WORDS))
@step(parsers.parse("we receive {message:FixName}:", WORDS))
def receive(trial: Trial, message: str, datatable: Cells | None = None) -> None:
    """Takes the first such message that no step has taken yet. It may have more fields than the table. The answers to
    masscert's own questions about the book do not count."""
    trial.receiver.receive(message, datatable)


@step(parsers.parse("we do not receive {message:FixName}", WORDS))
@step(parsers.parse("we do not receive {message:FixName}:", WORDS))
def do_not_receive(trial: Trial, message: str, datatable: Cells | None = None) -> None:
    """None has come since the last Given or When began, other than those that a step has checked, and none comes within
    `session.quiet`."""
    trial.receiver.refuse(message, datatable)


@step(parsers.parse("{part:Part} has:", WORDS))
def check_messages(trial: Trial, part: Part, datatable: Cells) -> None:
    """Of the acknowledgment that was received last, which may have come in several messages."""
    trial.receiver.check_messages(part, datatable)


@step(parsers.parse("its {group:FixName} has the entries:", WORDS))
def check_entries(trial: Trial, group: str, datatable: Cells) -> None:
    """The first row names the fields, and each other row is one entry. The group has just these entries, in any order,
    over all the fragments of the last message received that can have the group."""
    trial.receiver.check_entries(group, datatable, optional=False)


@step(parsers.parse("its {group:FixName}, if present, has the entries:", WORDS))
def check_optional_entries(trial: Trial, group: str, datatable: Cells) -> None:
    """The same, for a group that may be left out or empty."""
    trial.receiver.check_entries(group, datatable, optional=True)


@step(parsers.parse('order "{order:Name}" gets one {message:FixName}:', WORDS))
def one_report(trial: Trial, order: str, message: str, datatable: Cells) -> None:
    """Exactly one message with these fields is about the order, since the last Given or When began."""
    trial.receiver.check_one_report(order, message, datatable)


@step(parsers.parse('order "{order:Name}" gets one {message:FixName} with {field:FixName} {value}', WORDS))
def one_report_with(trial: Trial, order: str, message: str, field: str, value: str) -> None:
    """The same, with one field in place of a table."""
    trial.receiver.check_one_report(order, message, [[field, value]])
