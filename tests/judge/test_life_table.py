"""The order table, against the Order State Change Matrices as stated here in rules."""

import pytest

from masscert.judge.orders.life import ENDED, LIVE, TRANSITIONS, State, exec_of, state_shown

UNACKNOWLEDGED, WORKING, SUSPENDED, RESTING = State.PENDING_NEW, State.WORKING, State.SUSPENDED, State.DONE_FOR_DAY
ENDS = {State.FILLED, State.CANCELED, State.EXPIRED, State.REJECTED}
STATUSES = {"0": WORKING, "1": WORKING, "5": WORKING, "7": WORKING, "D": WORKING, "9": SUSPENDED, "3": RESTING}
STATUSES |= {"2": State.FILLED, "4": State.CANCELED, "C": State.EXPIRED, "8": State.REJECTED}
STATUSES |= dict.fromkeys("6EAB")
FILLS, CORRECTIONS, AMENDMENTS, GOES_ON = "F12", "GH", "5D", "07LMN"


def after_its_end(state, exec_type, shown):
    """A bust or a larger quantity reopens a filled order. Any other end is undone only by a report of its life."""
    reopening = CORRECTIONS + AMENDMENTS if state is State.FILLED else AMENDMENTS + GOES_ON + "9"
    return shown if exec_type in reopening and shown not in (None, RESTING) else state


def expected(state, exec_type, shown):
    # Pending reports, notices and status reports are no event in its life.
    if exec_type in "6AEBJKI":
        return state
    if state in ENDS:
        return after_its_end(state, exec_type, shown)
    if outright := {"4": State.CANCELED, "C": State.EXPIRED, "3": RESTING}.get(exec_type):
        return outright
    if exec_type == "8" and state is UNACKNOWLEDGED:
        return State.REJECTED
    # These may tell of an earlier time or of a duplicate, so they can end the order and not wake it.
    late = (state is SUSPENDED and exec_type in FILLS + CORRECTIONS) or (state is RESTING and exec_type in CORRECTIONS)
    if late or exec_type == "8":
        return shown if shown in ENDS else state
    if shown:
        return shown
    return SUSPENDED if exec_type == "9" or (state is SUSPENDED and exec_type in AMENDMENTS) else WORKING


@pytest.mark.parametrize("exec_type", "0123456789ABCDEFGHIJKLMN")
def test_every_state_and_status(exec_type):
    for state in State:
        for status, shown in STATUSES.items():
            report = {150: exec_type, 39: status}
            found = TRANSITIONS[state, exec_of(report), state_shown(report)]
            assert found is expected(state, exec_type, shown), (state, status)


def test_which_states_are_live():
    assert ({WORKING, SUSPENDED, RESTING}, ENDS) == (LIVE, ENDED)


@pytest.mark.parametrize(
    ("report", "like"),
    [
        ({150: "0", 584: "S"}, "I"),
        ({150: "0", 790: "S"}, "I"),
        ({150: "2", 20: "3"}, "I"),
        ({150: "2", 20: "1"}, "H"),
        ({150: "2", 20: "2"}, "G"),
        ({150: "2", 20: "0"}, "F"),
        ({150: "z"}, "D"),
        ({}, "D"),
    ],
)
def test_what_else_says_what_happened(report, like):
    assert exec_of(report) is exec_of({150: like})


@pytest.mark.parametrize(
    ("report", "shown"),
    [
        ({39: "6", 38: "10", 14: "10", 151: "0"}, State.FILLED),
        ({39: "E", 38: "10", 14: "11", 151: "0"}, State.FILLED),
        ({39: "3", 38: "10", 14: "10", 151: "0"}, State.FILLED),
        ({39: "6", 14: "10", 151: "0"}, State.FILLED),
        ({39: "3", 14: "10", 151: "0"}, RESTING),
        ({39: "3", 38: "10", 14: "4", 151: "0"}, RESTING),
        ({39: "4", 38: "10", 14: "10", 151: "0"}, State.CANCELED),
        ({39: "6", 38: "10", 14: "4", 151: "0"}, None),
        ({39: "6", 38: "12", 14: "12", 151: "2"}, None),
        ({39: "6", 14: "0", 151: "0"}, None),
        ({}, None),
    ],
)
def test_a_last_fill_under_a_status_of_higher_precedence(report, shown):
    assert state_shown(report) is shown
