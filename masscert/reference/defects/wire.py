"""Defects in the form of a report."""

import re

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.encoder import seal
from masscert.fix.values import encoded, wire_text
from masscert.reference.defects.catalogue import ALL_ORDERS, edit

_REPORTS = "r BZ"
_TEXT = wire_text("取消")


@edit("garbage-between-messages", _REPORTS, "well-formed-fields", ALL_ORDERS, raw=True)
def _garbage(report: Message) -> None:
    """Stray bytes come before a report."""
    report.tamper = lambda raw: b"\r\nOK\r\n" + raw


@edit("msg-type-not-third", _REPORTS, "field-order", ALL_ORDERS, raw=True)
def _msg_type_not_third(report: Message) -> None:
    """MsgType comes after SenderCompID."""
    report.tamper = lambda raw: re.sub(rb"(\x0135=[^\x01]*)(\x0149=[^\x01]*)", rb"\2\1", raw, count=1)


@edit("wrong-body-length", _REPORTS, "body-length", ALL_ORDERS, raw=True)
def _wrong_body_length(report: Message) -> None:
    """BodyLength is too large."""
    report.tamper = lambda raw: seal(raw[:-7].replace(b"\x019=", b"\x019=1", 1))


@edit("wrong-checksum", _REPORTS, "checksum", ALL_ORDERS, raw=True)
def _wrong_checksum(report: Message) -> None:
    """CheckSum is off by one."""
    report.tamper = lambda raw: raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256)


@edit("missing-order-id", "r", "required-field", ALL_ORDERS)
def _missing_order_id(report: Message) -> None:
    """The report has no OrderID."""
    report.drop(t.OrderID)


@edit("empty-text", _REPORTS, "no-empty-value", ALL_ORDERS, raw=True)
def _empty_text(report: Message) -> None:
    """Text is sent with no value."""
    report[t.Text] = ""


@edit("repeated-tag", _REPORTS, "no-repeated-tag", ALL_ORDERS, raw=True)
def _repeated_tag(report: Message) -> None:
    """TransactTime is sent twice, or the ClOrdID if the report has no time."""
    report.extra = [(tag, report[tag]) for tag in (t.TransactTime, t.ClOrdID) if tag in report][:1]


@edit("iso-timestamp", _REPORTS, "value-type", ALL_ORDERS)
def _iso_timestamp(report: Message) -> None:
    """TransactTime is written as ISO 8601."""
    report[t.TransactTime] = "2024-01-02T03:04:05Z"


@edit("undefined-side", _REPORTS, "value-in-code-list", ALL_ORDERS)
def _undefined_side(report: Message) -> None:
    """Side is 0 where the request had none."""
    report.setdefault(t.Side, "0")


@edit("foreign-field", _REPORTS, "field-in-message", ALL_ORDERS)
def _foreign_field(report: Message) -> None:
    """The report carries OrdStatus."""
    report[t.OrdStatus] = "4"


@edit("undeclared-tag", _REPORTS, "user-defined-declared", ALL_ORDERS)
def _undeclared_tag(report: Message) -> None:
    """The report carries a user-defined field."""
    report[9717] = "X"


@edit("later-field", "r", "later-version-field", ALL_ORDERS, fix="4.4")
def _later_field(report: Message) -> None:
    """The report carries MassActionReportID even before FIX 5.0SP1."""
    report.setdefault(t.MassActionReportID, report.get(t.OrderID, "NONE"))


@edit("wrong-group-count", _REPORTS, "group-count", ALL_ORDERS, raw=True)
def _wrong_group_count(report: Message) -> None:
    """NoAffectedOrders is one too many."""
    if entries := report.group(t.NoAffectedOrders):
        report[t.NoAffectedOrders] = str(len(entries) + 1)


@edit("group-starts-wrongly", _REPORTS, "group-first-field", ALL_ORDERS, raw=True)
def _group_starts_wrongly(report: Message) -> None:
    """Entries of the affected list have only the OrderID."""
    for entry in report.group(t.NoAffectedOrders):
        entry.drop(next(iter(entry)))


@edit("length-in-characters", _REPORTS, "data-length", ALL_ORDERS, raw=True)
def _length_in_characters(report: Message) -> None:
    """EncodedTextLen counts characters, not bytes."""
    report.put({t.MessageEncoding: "UTF-8", t.EncodedTextLen: "2", t.EncodedText: _TEXT})


@edit("no-message-encoding", _REPORTS, "message-encoding", ALL_ORDERS)
def _no_message_encoding(report: Message) -> None:
    """EncodedText comes with no MessageEncoding."""
    report.drop(t.MessageEncoding).put(encoded(t.EncodedText, _TEXT))
