"""Tables of conversations, each with what one rule must say of it."""

from typing import NamedTuple

import pytest
from masscert.strategies import sample_profile
from talk import Talk

from masscert.suite.setup import changed

HELD, SILENT = "held", "does not apply"
# The numbers of the NewOrderSingles of the first two orders, after the two Logons.
ORDER_A, ORDER_B = 3, 5
FILLED = "14=10|39=2|151=0"


class Fault(NamedTuple):
    """One finding, at the message marked by `Talk.here`. `cites` is another message of its conversation.

    `curable` says whether a run waits for a late message, or asks again. It is None where another rule's fault
    would decide that.
    """

    tag: int = 0
    curable: bool | None = False
    cites: int = 0
    says: str = ""


class Unjudged(NamedTuple):
    reason: str


def profile(version="latest", **changes):
    return changed(sample_profile(version), **changes) if changes else sample_profile(version)


def run(names="AB", version="latest", side=None, **changes):
    return Talk(live=True, profile=profile(version, **changes), side=side).order(*names)


def log(names="AB", version="latest", **more):
    return Talk(version, **more).order(*names)


def omitting(msg_type, tag):
    return {"messages": {msg_type: {"omit": [tag]}}}


def two_firms(**changes):
    """The other firm has the order X."""
    talk = run("", other_firm={"sender_comp_id": "OTHER"}, **changes)
    return talk.switch("other_firm").logon().order("X").switch("firm")


def suspended(talk=None):
    return (talk or run("A")).ca(action="1", name="S").report("A", "9", "S").bz(action="1", name="S").settle()


def trials(count, conversation, talk=None):
    """`conversation` takes the talk, and a name that is new in each trial."""
    talk = talk or run("")
    for number in range(count):
        conversation(talk, f"T{number}").settle().mark("trial")
    return talk


def check(talk, rule, expected, side):
    waits = talk.live and bool(talk.judge.doubtful or talk.judge.questions_to_repeat)
    findings = [finding for finding in talk.findings(side) if finding.rule.id == rule]
    results = talk.judge.results
    if isinstance(expected, Fault):
        assert [(finding.at, finding.tag) for finding in findings] == [(talk.at, expected.tag)], findings
        assert expected.cites in (0, *findings[0].conversation), findings
        assert expected.says in findings[0].message, findings
        if talk.live and side == "venue" and expected.curable is not None:
            assert waits == expected.curable, f"waits: {waits}"
        return
    assert not findings, findings
    if isinstance(expected, Unjudged):
        assert any(expected.reason in reason for reason in results.not_judged), results.not_judged
    else:
        said = HELD if results.exercised[f"{side}:{rule}"] else SILENT
        assert said == expected, said


def pin(rule, side="venue", /, **cases):
    """A test of one rule. Each case is a function that writes a conversation, and what is expected of it."""

    @pytest.mark.parametrize(("conversation", "expected"), cases.values(), ids=cases)
    def test(conversation, expected):
        check(conversation(), rule, expected, side)

    return test


def cases(names, **rows):
    return pytest.mark.parametrize(names, rows.values(), ids=rows)


def recorded(talk):
    """Keeps in `talk.asked` the record of each request that is sent from here on."""
    observe, talk.asked = talk.judge.observe, []
    talk.judge.observe = lambda event: (request := observe(event)) and talk.asked.append(request)
    return talk
