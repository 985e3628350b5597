"""The form of every message that has a part in order handling. The decoder finds the flaws."""

from masscert.fix import Flaw
from masscert.fix.message import FRAMING
from masscert.fix.parser import OwnProblem
from masscert.judge.outcomes import MessageOutcome
from masscert.judge.rules.registry import MUST, SHOULD, Area, Ruling, broken, rule


def _flaws(outcome: MessageOutcome, flaw: Flaw) -> list[Ruling]:
    event = outcome.event
    side = "venue" if event.from_venue else "client"
    # Framing goes wrong in the same way whatever the message.
    kind = "" if flaw in FRAMING or flaw is Flaw.GARBLED else event.message.type
    return [
        broken("{}", problem.text, at=event.number, tag=problem.tag, kind=kind, side=side)._replace(
            by_dictionary=isinstance(problem, OwnProblem)
        )
        for problem in outcome.problems
        if problem.flaw is flaw
    ]


@rule("well-formed-fields", MUST, Area.FORMAT, "S", source="Tag=value syntax, Message Format", side="both")
def well_formed_fields(outcome: MessageOutcome) -> list[Ruling]:
    """Everything sent is a FIX message, made of tag=value fields."""
    return _flaws(outcome, Flaw.GARBLED)


@rule("field-order", MUST, Area.FORMAT, "S", source="Tag=value syntax, Message Format", side="both")
def field_order(outcome: MessageOutcome) -> list[Ruling]:
    """Tags 8, 9 and 35 come first, then the rest of the header, the body and the trailer."""
    return _flaws(outcome, Flaw.ORDER)


@rule("body-length", MUST, Area.FORMAT, "S", source="BodyLength(9)", side="both")
def body_length(outcome: MessageOutcome) -> list[Ruling]:
    """BodyLength(9) counts the body's bytes."""
    return _flaws(outcome, Flaw.BODY_LENGTH)


@rule("checksum", MUST, Area.FORMAT, "S", source="CheckSum(10)", side="both")
def checksum(outcome: MessageOutcome) -> list[Ruling]:
    """CheckSum(10) is right, and has three digits."""
    return _flaws(outcome, Flaw.CHECKSUM)


@rule("required-field", MUST, Area.FORMAT, "S", source="Reject(3), SessionRejectReason(373)=1", side="both")
def required_field(outcome: MessageOutcome) -> list[Ruling]:
    """Required fields are present."""
    return _flaws(outcome, Flaw.REQUIRED)


@rule("no-empty-value", MUST, Area.FORMAT, "S", source="Reject(3), SessionRejectReason(373)=4", side="both")
def no_empty_value(outcome: MessageOutcome) -> list[Ruling]:
    """No value is empty."""
    return _flaws(outcome, Flaw.EMPTY)


@rule("no-repeated-tag", MUST, Area.FORMAT, "S", source="Reject(3), SessionRejectReason(373)=13", side="both")
def no_repeated_tag(outcome: MessageOutcome) -> list[Ruling]:
    """No tag repeats outside a group."""
    return _flaws(outcome, Flaw.REPEATED)


@rule("value-type", MUST, Area.FORMAT, "S", source="Data Types; SessionRejectReason(373)=6", side="both")
def value_type(outcome: MessageOutcome) -> list[Ruling]:
    """A value fits its field's type."""
    return _flaws(outcome, Flaw.FORMAT)


@rule("value-in-code-list", MUST, Area.FORMAT, "S", source="Reject(3), SessionRejectReason(373)=5", side="both")
def value_in_code_list(outcome: MessageOutcome) -> list[Ruling]:
    """A value is in its field's code list, or in a range left to the parties."""
    return _flaws(outcome, Flaw.CODE)


@rule("field-in-message", MUST, Area.FORMAT, "S", source="Reject(3), SessionRejectReason(373)=2", side="both")
def field_in_message(outcome: MessageOutcome) -> list[Ruling]:
    """The message exists in this version or a later one, and each field exists in that message."""
    return _flaws(outcome, Flaw.UNDEFINED)


@rule("group-count", MUST, Area.FORMAT, "S", source="Tag=value syntax, Repeating Groups", side="both")
def group_count(outcome: MessageOutcome) -> list[Ruling]:
    """A group's count equals its entries."""
    return _flaws(outcome, Flaw.GROUP_COUNT)


@rule("group-first-field", MUST, Area.FORMAT, "S", source="Tag=value syntax, Repeating Groups", side="both")
def group_first_field(outcome: MessageOutcome) -> list[Ruling]:
    """Each entry of a group starts with the group's first field."""
    return _flaws(outcome, Flaw.GROUP_START)


@rule("data-length", MUST, Area.FORMAT, "S", source="Data Types, data", side="both")
def data_length(outcome: MessageOutcome) -> list[Ruling]:
    """A data field has its length directly before it, counted in bytes."""
    return _flaws(outcome, Flaw.DATA_LENGTH)


@rule("message-encoding", MUST, Area.FORMAT, "S", source="MessageEncoding(347)", side="both")
def message_encoding(outcome: MessageOutcome) -> list[Ruling]:
    """MessageEncoding(347) is in the header when an encoded field is present."""
    return _flaws(outcome, Flaw.ENCODING)


@rule("user-defined-declared", SHOULD, Area.FORMAT, "P", source="User-defined fields", side="both")
def user_defined_declared(outcome: MessageOutcome) -> list[Ruling]:
    """A user-defined field is declared in the profile or the dictionary."""
    return _flaws(outcome, Flaw.USER_DEFINED)


@rule("later-version-field", SHOULD, Area.FORMAT, "P", source="Extension Pack 270", side="both")
def later_version_field(outcome: MessageOutcome) -> list[Ruling]:
    """A message, field or code is of the declared version, and not only of a later one."""
    return _flaws(outcome, Flaw.LATER_VERSION)
