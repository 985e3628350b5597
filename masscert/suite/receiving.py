"""The steps' checks on messages: that one came, that none did, and what its fields and groups hold."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from masscert.fix import UsageError, standard
from masscert.fix import tags as t
from masscert.fix.values import singular
from masscert.judge import Event, MassOrder, MassRequest, MassStatusRequest, Order
from masscert.profile.model import DROP_COPY
from masscert.suite.inbox import is_about
from masscert.suite.matching import Difference, Matcher
from masscert.suite.tables import Cells, MessageName, Subject, group_of, message_name, read_entries, read_rows
from masscert.suite.under_test import UnderTest
from masscert.suite.values import Values

Part = Literal["its first message", "its last message", "each of its messages", "each fragment before the last"]


class _Received(NamedTuple):
    name: MessageName
    # A message, with the other fragments of its acknowledgment. Empty if it did not come.
    events: Sequence[Event]


def names_of(orders: Sequence[Order]) -> set[str]:
    """Every id by which a report may name one of these orders."""
    names = {f"{t.OrderID}={order.order_id}" for order in orders if order.order_id}
    ids = [name for order in orders for name in (order.cl_ord_id, *order.past_ids) if name]
    return names | {f"{tag}={name}" for name in ids for tag in (t.ClOrdID, t.OrigClOrdID)}


def acknowledgments(request: object) -> list[Event]:
    return request.reports if isinstance(request, MassRequest) else getattr(request, "acks", [])


def _last_word(events: Sequence[Event]) -> Sequence[Event]:
    """After Accepted, the report that says Completed gives the figures and the lists anew."""
    return [one for one in events if one.message.get(t.MassActionResponse) == "2"] or events


class Receiver:
    def __init__(self, under_test: UnderTest) -> None:
        self._under_test, self._inbox, self._terms = under_test, under_test.inbox, under_test.profile.terms
        self._from_venue = under_test.profile.role == "venue"
        # What the steps have received, oldest first.
        self._received: list[_Received] = []

    def _matcher(self, name: MessageName) -> Matcher:
        return Matcher(self._under_test.part(Values), self._terms, name)

    def title(self, msg_type: str) -> str:
        return self._terms.dictionary.message_label(msg_type)

    def _is_never_sent(self, name: MessageName) -> bool:
        """A step in the standard's terms is not tested if the profile declares that its message does not come."""
        answers, requests = self._terms.profile.dialect.answers, self._under_test.requests
        by_mass_request = bool(requests) and isinstance(requests[-1], MassRequest)
        sent = {"r": answers.mass_report, "BZ": answers.mass_report, "DK": answers.mass_order_ack}
        sent["8"] = answers.execution_reports or not by_mass_request
        if not name.standard or sent.get(name.type, True):
            return False
        self._under_test.unchecked = f"the profile declares that no {self.title(name.type)} comes"
        return True

    def receive(self, text: str, cells: Cells | None, *, ours: bool = False) -> None:
        """Take the first message that has these fields. With `ours`, it is one that we sent."""
        name, rows = message_name(self._terms.dictionary, text), read_rows(self._terms.dictionary, cells)
        matcher, from_venue = self._matcher(name), self._from_venue is not ours

        def offered() -> list[Event]:
            return self._inbox.waiting(name.type, from_venue=from_venue, since=self._inbox.start)

        def matching() -> Event | None:
            return next((event for event in offered() if not matcher.differences(event.message, rows)), None)

        self._received.append(_Received(name, []))
        if not matching() and self._is_never_sent(name):
            return
        self._under_test.await_message(matching)
        if event := matching():
            self._inbox.taken.add(event.number)
            self._received[-1] = _Received(name, self._whole_answer(event))
            self._describe(self._received[-1].events)
            self._under_test.expect_message("")
        elif nearest := min(offered(), key=lambda one: len(matcher.differences(one.message, rows)), default=None):
            self._under_test.step_log.current.acknowledgments |= {one.number for one in self._whole_answer(nearest)}
            self._report(nearest, matcher.differences(nearest.message, rows), "the nearest ")
        else:
            self._under_test.expect_message(f"no {self.title(name.type)} came")

    def refuse(self, text: str, cells: Cells | None) -> None:
        name, rows = message_name(self._terms.dictionary, text), read_rows(self._terms.dictionary, cells)
        matcher = self._matcher(name)

        def matching() -> Event | None:
            events = self._inbox.waiting(name.type, from_venue=self._from_venue, since=self._inbox.since)
            unseen = (event for event in events if event.number not in self._inbox.checked)
            # A status report that gives only a count lacks the order's fields, and so would match any table.
            counts = [one.count_report for one in self._under_test.requests if isinstance(one, MassStatusRequest)]
            unseen = (event for event in unseen if not (rows and any(event.message is one for one in counts)))
            return next((event for event in unseen if not matcher.differences(event.message, rows)), None)

        self._under_test.listen(matching)
        event = matching()
        self._under_test.step_log.current.acknowledgments |= {event.number} if event else set()
        self._under_test.expect_message(f"{self.title(name.type)} came (message {event.number})" if event else "")

    def take_answer(self, msg_type: str, events: Sequence[Event], cells: Cells | None) -> None:
        """Take all the messages of one acknowledgment. The table is about the last, which has the final figures."""
        self._inbox.taken |= {event.number for event in events}
        name = MessageName(events[-1].message.type if events else msg_type, standard=True)
        self._received.append(_Received(name, list(events)))
        self.check_messages("its last message", cells)

    def _whole_answer(self, event: Event) -> Sequence[Event]:
        """A message, with the other fragments of its acknowledgment or its MassOrder."""
        for request in self._under_test.requests:
            for events in (acknowledgments(request), request.fragments if isinstance(request, MassOrder) else ()):
                if any(one.number == event.number for one in events):
                    return events
        return [event]

    def _describe(self, events: Sequence[Event]) -> None:
        step = self._under_test.step_log.current
        for event in events:
            (step.reports if event.message.type in ("8", "9") else step.acknowledgments).add(event.number)

    def describe_reports_on(self, orders: Sequence[Order]) -> None:
        """A fault in a report on one of these orders is then laid at the step in hand."""
        log = self._under_test.step_log
        self._under_test.collect()
        if log.findings or self._under_test.deferred:
            log.current.reports |= {one for one in self._inbox.about(names_of(orders)) if one > self._inbox.since}

    def _described(self, group: Subject | None = None) -> _Received:
        """The message that "its" refers to: the last one received, or the last that can have the group."""
        known = (self._terms.dictionary, standard("latest"))
        for received in reversed(self._received):
            if group is None or any(one.has(received.name.type, group.tag) for one in known):
                self._describe(received.events)
                return received
        raise UsageError("no earlier step received a message" + (f" that can have {group.label}" if group else ""))

    def _report(self, event: Event, differences: list[Difference], which: str = "") -> None:
        text = f"in {which}{self.title(event.message.type)}, {'; '.join(one.text for one in differences)}"
        tags = [tag for one in differences for tag in one.tags]
        self._under_test.expect_message(f"{text} (message {event.number})", tags)

    def check_messages(self, part: Part, cells: Cells | None) -> None:
        (name, events), rows = self._described(), read_rows(self._terms.dictionary, cells)
        chosen = {
            "its first message": events[:1],
            "its last message": events[-1:],
            "each of its messages": events,
            "each fragment before the last": _last_word(events)[:-1],
        }[part]
        if events and not chosen:
            self._under_test.unchecked = "the acknowledgment came in one message"
        for event in chosen if rows else ():
            if differences := self._matcher(name).differences(event.message, rows):
                self._report(event, differences)
                return
        if events and rows:
            self._under_test.expect_message("")

    def check_entries(self, group: str, cells: Cells, *, optional: bool) -> None:
        """The entries of all the fragments together, in any order."""
        dictionary = self._terms.dictionary
        subject, table = group_of(dictionary, group), read_entries(dictionary, cells)
        name, events = self._described(subject)
        final = _last_word(events)
        entries = [entry for event in final for entry in event.message.group(subject.tag)]
        if not events or (optional and not entries):
            return
        if len(entries) != len(table):
            why = singular(f"{subject.label} has {len(entries)} entries") + f", not {len(table)}"
        elif left := self._matcher(name).unmatched(entries, table):
            why = f"no entry of {subject.label} is like row {left[0] + 1} of the table"
        else:
            why = ""
        tags = [subject.tag, *(row.subject.tag for rows in table[:1] for row in rows)]
        self._under_test.expect_message(why and f"{why} (message {final[-1].number})", tags)

    def check_one_report(self, order_name: str, text: str, cells: Cells) -> None:
        """Exactly one message with these fields is about the order. It may have gone to the drop copy alone."""
        name, order = message_name(self._terms.dictionary, text), self._under_test.part(Values).order(order_name)
        matcher, rows, since = self._matcher(name), read_rows(self._terms.dictionary, cells), self._inbox.since

        def matching() -> list[Event]:
            for login in (order.login, DROP_COPY):
                if found := [
                    event
                    for event in self._inbox.messages(from_venue=True, since=since, login=login)
                    if event.message.type == name.type and is_about(event.message, names_of([order]))
                    if not matcher.differences(event.message, rows)
                ]:
                    return found
            return []

        if not matching() and self._is_never_sent(name):
            return
        self._under_test.catch_up()
        self._under_test.await_message(matching)
        found = matching()
        self._received.append(_Received(name, found))
        self._inbox.checked |= {event.number for event in found}
        self._describe(found)
        self.describe_reports_on([order])
        count = f"{len(found)} of them" if found else "none"
        self._under_test.expect_message("" if len(found) == 1 else f'order "{order_name}" got {count}')
