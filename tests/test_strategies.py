"""The judge finds nothing in what is drawn as valid, and exactly the labelled rule in what is not."""

import pytest
from hypothesis import HealthCheck, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from masscert.strategies.answers import requests_of
from talk import Talk

from masscert import strategies as s
from masscert.fix import VERSIONS, Flaw, Message
from masscert.fix.values import FORMATS, to_decimal
from masscert.judge import Event

SEEDED = settings(
    derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
KINDS = [("q", version) for version in VERSIONS] + [("CA", version) for version in VERSIONS[3:]] + [("DJ", "latest")]
ANSWERS = {"q": s.mass_cancel_reports, "CA": s.mass_action_reports}


class Drawn(Talk):
    """A log, judged with the sample profile."""

    def __init__(self, version="latest"):
        super().__init__(profile=s.sample_profile(version))

    def say(self, *messages):
        for message in messages:
            from_venue = message.type in ("r", "BZ", "DK")
            self.lose(1, from_venue)
            self.lines.append(s.to_bytes(message, self.profile, self.seq(from_venue)))
            self.judge.observe(
                Event(len(self.lines), "firm", from_venue, self._decoder.decode(self.lines[-1]), self._clock)
            )
        return self

    def all_rules(self):
        self.later()
        return {(finding.side, finding.rule.id) for finding in self.judge.finish()}


def conversation(data, kind, version):
    """A request, with the ExecutionReports of the orders that it hit, and a valid answer that is not yet said."""
    talk = Drawn(version)
    if kind == "DJ":
        request = data.draw(s.mass_orders(size=data.draw(st.integers(2, 5)))).put({2427: "2"})
        return talk.say(request), request, data.draw(s.mass_order_acks(request=request))
    request = data.draw(requests_of(version, kind))
    names = [f"A{place}" for place in range(data.draw(st.integers(2, 4)))]
    talk.say(request)
    for name in names:
        # Placed before the log began, so that they may be in any scope.
        talk.report(
            name, {"1": "9", "2": "D"}.get(request.get(1373), "4"), request[11], f"55=[N/A]|54={request.get(54, '1')}"
        )
    return talk, request, data.draw(ANSWERS[kind](version, request, [(name, f"O{name}") for name in names]))


@pytest.mark.parametrize(("kind", "version"), KINDS)
@SEEDED
@given(data=st.data())
def test_valid_requests_and_answers(kind, version, data):
    talk, _, answer = conversation(data, kind, version)
    talk.say(*(data.draw(s.fragments(answer)) if version == "latest" and kind != "q" else [answer]))
    assert talk.all_rules() == set()


@pytest.mark.parametrize(("kind", "version"), KINDS)
@SEEDED
@given(data=st.data())
def test_invalid_requests(kind, version, data):
    invalid = data.draw(s.invalid_messages(version, kind))
    assert {rule for rule in Drawn(version).say(*invalid.messages).all_rules() if rule[0] == "client"} == {
        ("client", invalid.rule)
    }


@pytest.mark.parametrize(("kind", "version"), KINDS)
@SEEDED
@given(data=st.data())
def test_invalid_answers(kind, version, data):
    talk, _, answer = conversation(data, kind, version)
    invalid = data.draw(s.malformed(answer, version))
    assert talk.say(*invalid.messages).all_rules() == {("venue", invalid.rule)}


@pytest.mark.parametrize("kind", ["CA", "DJ"])
@SEEDED
@given(data=st.data())
def test_broken_fragments_of_answers(kind, data):
    talk, _, answer = conversation(data, kind, "latest")
    if kind == "CA" and not answer.group(534):
        answer.put({534: [{1824: name} for name in talk.judge.book("firm").by_id if name.startswith("A")]})
    broken = data.draw(s.broken_fragments(answer))
    assert talk.say(*broken.messages).all_rules() == {("venue", broken.rule)}, broken.label


@SEEDED
@given(s.mass_orders(size=4), st.data())
def test_fragments_of_a_request(request, data):
    parts = data.draw(s.fragments(request))
    assert [entry for part in parts for entry in part.group(2428)] == request.group(2428)
    assert {rule for rule in Drawn().say(*parts).all_rules() if rule[0] == "client"} == set()
    broken = data.draw(s.broken_fragments(request))
    assert {rule for rule in Drawn().say(*broken.messages).later().all_rules() if rule[0] == "client"} == {
        ("client", broken.rule)
    }


@pytest.mark.parametrize(("kind", "version"), KINDS)
@SEEDED
@given(data=st.data())
def test_rejections(kind, version, data):
    request = data.draw(requests_of(version, kind))
    rejection = data.draw(s.rejections(version, request))
    assert Drawn(version).say(request, *rejection.messages).all_rules() == {("venue", rejection.rule)} - {
        ("venue", None)
    }


@SEEDED
@given(s.segment_requests())
def test_segment_requests(drawn):
    assert {rule for side, rule in Drawn().say(*drawn.messages).all_rules() if side == "client"} == {drawn.rule} - {
        None
    }


@pytest.mark.parametrize(
    "rule", [*(flaw.value for flaw in Flaw if flaw not in (Flaw.GARBLED, Flaw.LATER_VERSION)), "request-has-selector"]
)
def test_each_fault_is_drawn(rule):
    request = Message.of("q", {11: "M", 530: "1", 55: "ALFA", 1461: [{1462: "T"}], 60: "20240102-03:04:05"})
    assert (
        find(s.malformed(request), lambda one: one.rule == rule, settings=settings(SEEDED, max_examples=500)).rule
        == rule
    )


@SEEDED
@given(st.sampled_from(["9.00", "0.5", "100", "-1.25"]), st.data())
def test_a_price_keeps_its_value(price, data):
    spelled = data.draw(s.price_spellings(price))
    assert FORMATS["PRICE"](spelled)
    assert to_decimal(spelled) == to_decimal(price)


@SEEDED
@given(s.edge_ids(18), s.group_sizes(10), s.encoded_texts())
def test_edge_values(ids, size, text):
    assert max(map(len, ids)) == 18
    assert len({name.lower() for name in ids}) < len(set(ids)) == len(ids)
    assert size in (0, 1, 10, 11)
    assert int(text[354]) == len(text[355])
    assert not text[355].encode("latin-1").decode(text[347]).isascii()


def test_a_version_without_the_message_says_so():
    with pytest.raises(InvalidArgument, match=r"FIX 4\.4 has no OrderMassActionRequest"):
        s.mass_action_requests("4.4")
