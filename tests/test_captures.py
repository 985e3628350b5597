"""Audits of pcap and pcapng files, which hold the bytes of a real run on loopback."""

import gzip
import random
import ssl
import sys
import tracemalloc

import pytest
from captures import ACK, LINKS, RST, Segment, connection, pcap, pcapng
from harness import ONE, masscert, reference_profile, save, venue, wire

from masscert.audit import audit
from masscert.audit.capture import Capture, tcp
from masscert.fix import UsageError

PROFILE = reference_profile(other_firm=None, same_firm=None, drop_copy=None)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One clean scenario, and then one in which the venue ignores Side(54)."""
    folder = tmp_path_factory.mktemp("run")
    with venue(PROFILE, ["ignores-side"]) as server:
        return masscert(folder, "run", save(folder, PROFILE, server.port), "-k", f"{ONE} or side-filter[all-buy]")


@pytest.fixture(scope="module")
def writes(run):
    return [(one["from"] == "venue", one["fix"].encode("latin-1")) for one in run.transcript() if "fix" in one]


@pytest.fixture
def audited(tmp_path):
    def of(*captures):
        paths = [tmp_path / f"{place}.pcap" for place in range(len(captures))]
        for path, capture in zip(paths, captures, strict=True):
            path.write_bytes(capture)
        return audit(paths, profile=PROFILE)

    return of


def read(capture, chunk=4093):
    return [raw for _, raw in Capture(capture[at : at + chunk] for at in range(0, len(capture), chunk))]


def sent(writes):
    return [data for _, data in writes]


def found(report):
    return [(finding.rule, finding.count) for finding in report.findings + report.other_findings]


def mangled(segments, seed):
    """Split, repeated with other bounds, and out of order."""
    draw, pieces = random.Random(seed), []
    for segment in segments:
        cut = draw.randrange(len(segment.data) + 1)
        head = segment._replace(data=segment.data[: cut + draw.randrange(9)])
        tail = segment._replace(seq=segment.seq + cut, data=segment.data[cut:])
        pieces += [head, tail, *[segment] * (draw.random() < 0.2)] if segment.data else [segment]
    return [piece for _, piece in sorted((place + draw.uniform(0, 25), piece) for place, piece in enumerate(pieces))]


def test_the_audit_of_a_capture_has_the_findings_of_the_run(run, writes, tmp_path):
    segments = mangled(connection(writes), 0)
    (tmp_path / "run.pcapng.gz").write_bytes(gzip.compress(pcapng(segments)))
    done = masscert(tmp_path, "audit", "run.pcapng.gz")
    assert (done.status, done.rules, done.report["not_judged"]) == (1, {"filter-respected"}, [])
    assert [(f["key"], f["count"]) for f in done.report["findings"]] == [
        (f["key"], f["count"]) for f in run.report["findings"]
    ]
    (finding,) = done.report["findings"]
    guilty = next(message["raw"] for message in finding["conversation"] if message["number"] == finding["at"])
    assert guilty.encode("latin-1").endswith(segments[int(finding["where"].partition(":")[2]) - 1].data[-5:])


@pytest.mark.parametrize("seed", range(8))
def test_segments_that_are_split_repeated_and_out_of_order(writes, seed):
    # The sequence numbers wrap on the way.
    segments = connection(writes, first=2**32 - 900, size=(1460, 40)[seed % 2])
    assert read(pcap(mangled(segments, seed))) == sent(writes)


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("link", LINKS)
def test_each_link_type(writes, link, version):
    # Ethernet pads the shortest of these.
    segments = connection([(False, writes[0][1][:1]), (False, writes[0][1][1:]), *writes[1:9]])
    assert read(pcap(segments, link, version=version)) == sent(writes[:9])


@pytest.mark.parametrize("order", "<>")
def test_each_layout_of_file(writes, order):
    segments = connection(writes[:20])
    for capture in (
        pcap(segments, order=order, magic=0xA1B23C4D),
        pcap(segments, "raw", order, offloaded=True),
        pcap(segments, "raw", order, offloaded=True, version=6),
        pcap(segments[:9], order=order) + pcap(segments[9:], "cooked", order),
        pcapng(segments, list(LINKS), order),
        pcapng(segments[:9], ["null"], order) + pcapng(segments[9:], ["vlan"]),
    ):
        assert read(capture, 7) == sent(writes[:20])


def test_an_answer_that_was_captured_first_follows_its_request(writes):
    assert read(pcap(sorted(connection(writes), key=lambda segment: not segment.from_venue))) == sent(writes)


def test_a_port_that_is_used_again_with_the_same_messages(writes):
    for first in (1000, 5000, 2**31):
        assert read(pcap(connection(writes[:4]) + connection(writes[:4], first=first))) == sent(writes[:4]) * 2


def test_both_sides_of_a_proxy_count_once(writes, audited):
    near, far = connection(writes), connection(writes, port=40001, first=5)
    capture = pcap(one for pair in zip(near, far, strict=True) for one in (pair[::-1] if pair[0].from_venue else pair))
    assert read(capture) == sent(writes)
    assert any("both sides of a proxy" in note for note in audited(capture).notes)


def test_other_traffic_keep_alives_and_resets_are_no_messages(writes, audited):
    segments = connection(writes)[:-2]
    last = segments[-1]._replace(seq=segments[-1].seq + len(segments[-1].data))
    segments += [last._replace(seq=last.seq - 1, data=b"\0"), last._replace(flags=RST, data=b"8=FIX.4.4\x01reset")]
    report = audited(pcap(connection([(False, b"GET / HTTP/1.1\r\n\r\n")], port=1) + segments))
    assert (found(report), report.not_judged, report.problems) == ([("filter-respected", 1)], [], [])


def test_what_is_not_fix_in_a_fix_stream_is_no_pass(writes, audited):
    report = audited(pcap(connection([*writes[:2], (True, b"8=FIXCOMP\x019=3\x01x\x9c\r"), *writes[2:]])))
    assert found(report) == [("filter-respected", 1)]
    assert "no FIX message were sent between messages, 1 time" in report.problems[0]
    report = audited(pcap(connection([(False, b"PROXY TCP4 127.0.0.1 127.0.0.1 1 2\r\n"), *writes])))
    assert (report.problems, [item.count for item in report.not_judged]) == ([], [1])


def test_a_wrong_checksum_is_the_senders_fault(writes, audited):
    place = next(place for place, (_, data) in enumerate(writes) if b"\x0135=r\x01" in data)
    wrong = writes[place][1][:-4] + b"%03d\x01" % ((int(writes[place][1][-4:-1]) + 1) % 256)
    assert ("checksum", 1) in found(audited(pcap(connection([*writes[:place], (True, wrong), *writes[place + 1 :]]))))


def test_a_gap_is_never_a_finding_nor_a_pass(writes, audited):
    segments = connection(writes, size=120)
    whole = audited(pcap(segments))
    requests = [place for place, segment in enumerate(segments) if b"\x0135=q\x01" in segment.data]
    for place in [*range(2, len(segments) - 2, 59), *(at + step for at in requests for step in range(-2, 22, 3))]:
        report = audited(pcap(segments[:place] + segments[place + 1 :]))
        assert {rule for rule, _ in found(report)} <= {"filter-respected"}, place
        assert report.findings or report.judged < whole.judged, place
        assert "the capture lacks a part of a TCP stream" in [item.reason for item in report.not_judged], place


def test_two_messages_are_never_joined_across_a_gap(writes):
    segments = connection(writes, size=60)
    for start in range(20, 60, 3):
        assert set(read(pcap(segments[:start] + segments[start + 4 : 90]))) < set(sent(writes))


def test_a_loss_that_no_later_message_shows_is_incomplete(writes, audited):
    second = [place for place, (_, data) in enumerate(writes) if b"\x0135=q\x01" in data][-1]
    segments = connection(writes[:second])
    assert audited(pcap(segments)).verdict == "conformant"
    report = audited(pcap(segments[:-3] + segments[-2:]))
    assert (report.verdict, found(report), "lacks the end of 1 FIX stream" in report.problems[0]) == (
        "incomplete",
        [],
        True,
    )


def test_a_capture_that_starts_and_ends_within_a_message(writes, audited):
    report = audited(pcap(connection(writes, size=50)[3:-3]))
    assert (found(report), report.problems) == ([("filter-respected", 1)], [])
    assert {item.reason: item.count for item in report.not_judged} == {"the capture starts or ends within a message": 2}


def test_files_that_were_rotated_within_a_message(writes, audited):
    segments = connection(writes, size=50)
    assert found(audited(pcap(segments[31:]), pcap(segments[:31]))) == [("filter-respected", 1)]


def test_a_snap_length_is_named(writes, audited):
    report = audited(pcap(connection(writes), snap=230))
    assert (report.verdict, found(report)) == ("incomplete", [])
    assert any("a snap length of 230" in problem for problem in report.problems)


@pytest.mark.parametrize("written", [pcap, pcapng])
def test_a_file_that_is_cut_short_or_damaged(writes, audited, written):
    segments = connection(writes)
    report = audited(written(segments)[:-40])
    assert (found(report), report.problems) == ([("filter-respected", 1)], [])
    assert any("is cut short after packet" in note for note in report.notes)
    report = audited(written(segments[:9]) + b"\xff" * 99)
    assert (report.verdict, "damaged after packet 9" in report.problems[0]) == ("incomplete", True)
    draw = random.Random(1)
    for _ in range(60):
        damaged = bytearray(written(segments[:6]))
        for _ in range(4):
            damaged[draw.randrange(len(damaged))] = draw.choice([0, 255, draw.randrange(256)])
        assert all(raw.startswith(b"8=FIX") for raw in read(bytes(damaged)))


def test_tls_and_an_unknown_link_type_are_named(writes, audited):
    hello = ssl.MemoryBIO()
    with pytest.raises(ssl.SSLWantReadError):
        ssl.create_default_context().wrap_bio(ssl.MemoryBIO(), hello, server_hostname="localhost").do_handshake()
    tls = connection([(False, hello.read())], port=40001)
    report = audited(pcap(tls))
    assert (report.verdict, "holds TLS" in report.problems[0]) == ("incomplete", True)
    assert "127.0.0.1:40001 and 127.0.0.1:9878" in report.problems[0]
    assert any("holds TLS" in note for note in audited(pcap(tls + connection(writes))).notes)
    capture = pcap(tls)
    assert "link type 147" in audited(capture[:20] + b"\x93" + capture[21:]).problems[0]


def test_without_the_extra(audited, monkeypatch):
    monkeypatch.setitem(sys.modules, "dpkt", None)
    monkeypatch.delitem(sys.modules, "masscert.audit.capture.packets", raising=False)
    with pytest.raises(UsageError, match=r"\[pcap\] extra"):
        audited(pcap([]))


def test_memory_does_not_grow_behind_a_gap(monkeypatch):
    monkeypatch.setattr(tcp, "_QUEUED_BYTES", 2**19)
    message = wire("35=B|58=" + "x" * 30_000)
    segments = (Segment(1, True, place * len(message), 0, ACK, message) for place in range(500) if place != 3)
    read(pcap(connection([(True, message)])))
    tracemalloc.start()
    try:
        count = sum(1 for _ in Capture(pcap([segment]) for segment in segments))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (count, peak < 3 * 2**20) == (499, True)
