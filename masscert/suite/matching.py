"""Compares a message, or an entry of a repeating group, with the rows of a table."""

from collections.abc import Sequence
from typing import NamedTuple

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import shown, to_decimal
from masscert.profile.terms import Terms
from masscert.suite.tables import MessageName, Row, Subject, Value
from masscert.suite.values import Values

_NUMERIC = ("INT", "PRICE", "QTY", "AMT", "FLOAT", "NUMINGROUP", "LENGTH", "SEQNUM", "PRICEOFFSET", "PERCENTAGE")
# Each field that says whether a request was accepted, and its value for a rejection.
_REJECTED = {t.MassCancelResponse: "0", t.MassActionResponse: "0", t.MassOrderRequestStatus: "3"}


class Difference(NamedTuple):
    tags: tuple[int, ...]
    text: str


class Matcher:
    def __init__(self, values: Values, terms: Terms, name: MessageName) -> None:
        self._values, self._terms, self._name = values, terms, name
        # Of the message or the entry in hand. It says which of an instrument's two prices is meant.
        self._side = "1"

    def differences(self, fields: Fields, rows: Sequence[Row]) -> list[Difference]:
        seen: dict[int, list[str]] = {}
        for tag, text in fields.pairs():
            seen.setdefault(tag, []).append(text)
        if t.OrigClOrdID in seen and self._name.type in ("r", "BZ"):
            # Before FIX Latest, this is how an entry of AffectedOrdGrp gives its ClOrdID.
            seen.setdefault(t.AffectedOrigClOrdID, seen[t.OrigClOrdID])
        self._side = "1" if fields.get(t.Side, "1") in ("1", "3") else "2"
        differences = []
        for subject, value in rows:
            if not (self._holds(subject, value, seen) or self._is_left_out(subject, seen)):
                found = [", ".join(seen[tag][:3]) for tag in subject.tags if tag in seen]
                text = f"{subject.label} is {shown(' '.join(found) if found else None)}"
                differences.append(Difference(subject.tags, f"{text}, not {self._in_words(subject, value)}"))
        return differences or self._mixed_entries(fields, rows)

    def _mixed_entries(self, fields: Fields, rows: Sequence[Row]) -> list[Difference]:
        """Rows about the fields of a repeating group stand in wire order, so a field that comes again begins another
        entry. Each such entry must be one of the message's."""
        for tag, entries in fields.groups.items():
            members = {member for entry in entries for member in entry} - fields.keys()
            table: list[list[Row]] = [[]]
            for row in (row for row in rows if row.subject.tag in members):
                table += [[]] * any(row.subject == earlier.subject for earlier in table[-1])
                table[-1].append(row)
            if table[0] and self.unmatched(entries, table):
                label = self._terms.dictionary.label(tag)
                return [Difference((tag, *members), f"{label} has those values, and not in the same entries")]
        return []

    def _is_left_out(self, subject: Subject, seen: dict[int, list[str]]) -> bool:
        """A step in the standard's terms allows for a field that the profile declares the venue to leave out."""
        return self._name.standard and self._terms.may_omit(self._name.type, subject.tag) and subject.tag not in seen

    def _holds(self, subject: Subject, value: Value, seen: dict[int, list[str]]) -> bool:
        texts = [text for tag in subject.tags for text in seen.get(tag, ())]
        match value.form:
            case "any":
                return bool(texts)
            case "valid":
                known = self._terms.dictionary
                pairs = [(tag, text) for tag in subject.tags for text in seen.get(tag, ())]
                return bool(pairs) and all(
                    text and not (tag in known.fields and known.flaw_of(tag, text)) for tag, text in pairs
                )
            case "required":
                layout = self._terms.dictionary.layout(self._name.type)
                return bool(texts) or not (layout and subject.tag in layout.required)
            case "accepted":
                return any(self._accepts(subject.tag, text) for text in texts)
            case "contains":
                parts = self._values.pairs(subject, value.inner[0])
                return any(part in text for _, part in parts for text in texts)
            case "optional" | "one of":
                absent = value.form == "optional" and not texts
                return absent or any(self._holds(subject, one, seen) for one in value.inner)
            case "code" if value.text != "0" and self._is_own_acceptance(subject.tag, texts):
                return True
        due = self._values.pairs(subject, value, self._side)
        if not due:
            return not texts
        # A component or a group may come back with fewer of its fields.
        compared = [(tag, text) for tag, text in due if tag in seen]
        return bool(compared) and all(any(self._equal(tag, text, one) for one in seen[tag]) for tag, text in compared)

    def _accepts(self, tag: int, code: str) -> bool:
        return code != _REJECTED.get(tag, code) or self._is_own_acceptance(tag, [code])

    def _is_own_acceptance(self, tag: int, codes: list[str]) -> bool:
        answers = self._terms.profile.dialect.answers
        own = {*answers.accepted, *answers.in_progress}
        return tag in (t.MassCancelResponse, t.MassActionResponse) and not own.isdisjoint(codes)

    def _equal(self, tag: int, due: str, text: str) -> bool:
        field = self._terms.dictionary.fields.get(tag)
        numeric = field and field.type in _NUMERIC and to_decimal(due) is not None
        return to_decimal(due) == to_decimal(text) if numeric else due == text

    def _in_words(self, subject: Subject, value: Value) -> str:
        choices = [self._in_words(subject, one) for one in value.inner]
        match value.form:
            case "any" | "required":
                return "present"
            case "valid":
                return "a value of its type and code list"
            case "accepted":
                return "an acceptance"
            case "contains":
                return f"a text with {choices[0]}"
            case "optional" | "one of":
                return " or ".join(choices + ["absent"] * (value.form == "optional"))
        due = self._values.pairs(subject, value, self._side)
        return shown(" ".join(text for _, text in due) if due else None)

    def unmatched(self, entries: Sequence[Fields], table: Sequence[Sequence[Row]]) -> list[int]:
        """The places of the table's rows that are left over when each entry is paired with one row at most."""
        fits = [[place for place, entry in enumerate(entries) if not self.differences(entry, rows)] for rows in table]
        pairs: dict[int, int] = {}

        def pair(row: int, tried: set[int]) -> bool:
            """A row that fits several entries gives way to one that fits only its entry."""
            for entry in (entry for entry in fits[row] if entry not in tried):
                tried.add(entry)
                if entry not in pairs or pair(pairs[entry], tried):
                    pairs[entry] = row
                    return True
            return False

        return [row for row in range(len(table)) if not pair(row, set())]
