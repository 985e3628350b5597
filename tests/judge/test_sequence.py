"""The judge's view of sequence numbers, against a plain set of the missing ones."""

from hypothesis import given, settings
from hypothesis import strategies as st

from masscert.fix import Message
from masscert.judge.sessions.sequence import Stream

MOVES = st.lists(
    st.tuples(st.sampled_from(["new", "resent", "fill"]), st.integers(0, 4), st.integers(0, 30)), max_size=25
)


def message(seq, resent=False):
    one = Message.of("0", {34: str(seq), 43: "Y" if resent else None})
    one.raw = b"%d %d" % (seq, resent)
    return one


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(MOVES)
def test_gaps_are_exactly_the_missing_numbers(moves):
    stream, last, missing = Stream(), 1, {}
    stream.admit(message(1), 1)
    for number, (move, size, place) in enumerate(moves, 2):
        seq = 1 + place % last
        if move == "new":
            missing |= dict.fromkeys(range(last + 1, last + 1 + size), number)
            last += size + 1
            assert stream.admit(message(last), number)
        elif move == "resent":
            assert stream.admit(message(seq, resent=True), number) == (missing.pop(seq, None) is not None)
        else:
            filled = [missing.pop(one) for one in range(seq, seq + size + 1) if one in missing]
            assert stream.fill(seq, seq + size) == bool(filled)
        assert {one: gap.seen_at for gap in stream.gaps for one in range(gap.first, gap.last + 1)} == missing
        assert [gap.seen_at for gap in stream.gaps] == sorted(gap.seen_at for gap in stream.gaps)


def test_numbers_that_go_back_with_no_logon_are_a_break_and_a_line_logged_twice_is_not():
    stream = Stream()
    assert [stream.admit(message(seq), number) for number, seq in enumerate([5, 6, 6], 1)] == [True, True, False]
    assert stream.gaps == []
    assert [stream.admit(message(seq), number) for number, seq in enumerate([5, 6, 7], 4)] == [True] * 3
    assert [gap.seen_at for gap in stream.gaps] == [4]


def test_a_sequence_reset_never_moves_back():
    stream = Stream()
    stream.admit(message(9), 1)
    stream.skip_to(3)
    assert (stream.admit(message(10), 2), stream.gaps) == (True, [])
