"""How many trials accuse, and how many clear."""

import pytest
from rule_cases import run


def play(trials):
    """In "x" an order outside the scope goes, in "." nothing does, and "d" is disturbed."""
    talk = run("")
    for number, trial in enumerate(trials):
        talk.order(f"A{number}").q("530=1|55=BRAVO", f"M{number}")
        if trial == "x":
            talk.cancelled(f"A{number}", by=None)
        talk.r("533=0", f"M{number}", "1").settle()
        if trial == "d":
            talk.mark("disturbed")
        talk.mark("trial")
    return talk


@pytest.mark.parametrize(
    ("trials", "result"),
    [
        (".", None),
        ("x", "open"),
        ("xx", "open"),
        ("xxx", "accused"),
        ("x.", "open"),
        ("x..", "cleared"),
        ("x.xx", "open"),
        ("x.xxx", "accused"),
        ("x.x.x", "open"),
        ("x.x.x.", "unresolved"),
        ("d", "open"),
        ("dd", "open"),
        ("ddd", None),
        ("d.", None),
        ("x.d", "open"),
        ("x.d.", "cleared"),
    ],
)
def test_trials(trials, result):
    judge = play(trials).judge
    experiment = judge.experiment
    found = {
        "open": experiment.under_way,
        "accused": judge.results.findings,
        "cleared": experiment.cleared,
        "unresolved": experiment.unresolved,
    }
    assert [name for name, value in found.items() if value] == ([result] if result else [])


def test_a_doubt_that_the_next_scenario_cuts_short_is_not_judged():
    judge = play("xx").mark("scenario", "next").judge
    assert (judge.experiment.under_way, judge.results.findings) == (False, [])
    assert [entry.count for entry in judge.results.not_judged.values()] == [1]
