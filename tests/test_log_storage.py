"""However a log is stored, packed, cut or joined, an audit reads the same conversation."""

import bz2
import gzip
import hashlib
import io
import itertools
import lzma
import os
import random
import re
import resource
import sys
import tarfile
import zipfile

import pytest
from harness import wire
from talk import Talk

from masscert.audit import audit
from masscert.audit.logs import Logs
from masscert.audit.storage.compression import zstd
from masscert.cli.starting import write_profile
from masscert.fix import UsageError
from masscert.fix.values import timestamp
from masscert.report import write_report


def conversation(*, faulty=False):
    """A faulty venue ignores Side."""
    talk = Talk("4.4").order("A").order("B", side="2").q("530=7|54=1" if faulty else "530=7")
    return talk.cancelled("A", "B", by=None).r("533=2").later(30).send("5").get("5")


GOOD, BAD = conversation().log(), conversation(faulty=True).log()


def traffic(rounds, *, client="FIRM", skew=0.0, start=1_700_000_000.0, step=0.01, first_id=0):
    """Orders, each taken by a mass cancel whose ExecutionReport does not name it. `skew` is the venue's clock's."""
    lines, numbers = [], {True: 0, False: 0}

    def say(from_venue, body):
        numbers[from_venue] += 1
        names, time = ("VENUE", client)[:: 1 if from_venue else -1], start + len(lines) * step + skew * from_venue
        kind, _, rest = body.partition("|")
        header = f"35={kind}|49={names[0]}|56={names[1]}|34={numbers[from_venue]}|52={timestamp(time)}"
        lines.append(wire(f"{header}|{rest}"))

    say(False, "A|98=0|108=30|141=Y"), say(True, "A|98=0|108=30|141=Y")
    for n in range(first_id, first_id + rounds):
        say(False, f"D|11=C{n}"), say(True, f"8|11=C{n}|150=0")
        say(False, f"q|11=M{n}"), say(True, f"8|11=C{n}|150=4"), say(True, f"r|11=M{n}")
    return lines


def text(lines):
    return b"".join(line + b"\n" for line in lines)


def sides(lines):
    return [[line for line in lines if (b"\x0149=VENUE" in line) == side] for side in (True, False)]


def parts(lines, count):
    return [lines[len(lines) * n // count : len(lines) * (n + 1) // count] for n in range(count)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stored := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stored.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(stored := io.BytesIO()), mode="w", format=tarfile.GNU_FORMAT) as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stored.getvalue()


def store(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def read(folder, *files):
    """The messages of these files, each a list of lines, in the order that the judge gets them."""
    store(folder, {f"{n}.log": text(lines) for n, lines in enumerate(files)})
    return [raw for _, _, raw in Logs([str(folder / f"{n}.log") for n in range(len(files))], int).messages()]


def rules(report):
    return [finding.rule for finding in report.findings + report.other_findings]


def rotated(log):
    oldest, older, newest = map(text, parts(log.splitlines(), 3))
    return {"m.log": newest, "m.log.1": older, "m.log.2.gz": gzip.compress(oldest), "event.log": b"Created\n", "x": b""}


COMPRESSIONS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda log: lzma.compress(log, preset=0),
    "zstd": lambda log: zstd.compress(log, options={zstd.CompressionParameter.checksum_flag: 1}),
}
PACKINGS = {
    **COMPRESSIONS,
    **{
        f"{name} twice": lambda log, pack=pack: pack(log[:500]) + pack(log[500:]) for name, pack in COMPRESSIONS.items()
    },
    **{f"tar.{name}": lambda log, pack=pack: pack(tarred(rotated(log))) for name, pack in COMPRESSIONS.items()},
    "lzma": lambda log: lzma.compress(log, lzma.FORMAT_ALONE, preset=0),
    "zstd after a skipped frame": lambda log: b"\x50\x2a\x4d\x18\x02\0\0\0ab" + zstd.compress(log),
    "zip": lambda log: zipped({"logs/": b"", **rotated(log)}),
    "zip of utf-16": lambda log: zipped({"a": log.decode().encode("utf-16")}, zipfile.ZIP_BZIP2),
    "tar": lambda log: tarred(rotated(log)),
    "two tars": lambda log: tarred({"event.log": b"Created\n"}) + tarred({"m.log": log}),
    "nested": lambda log: zipped({"a.tgz": gzip.compress(tarred({"b.zip": zipped(rotated(log))}))}),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packing_is_told_by_content(tmp_path, packing):
    report = audit([store(tmp_path, {"a.txt": PACKINGS[packing](BAD)}) / "a.txt"])
    assert (rules(report), report.problems) == (["filter-respected"], [])
    assert sum(source.messages for source in report.logs) == len(BAD.splitlines())


@pytest.mark.parametrize("packing", ["gzip", "zip", "tar.zstd"])
def test_standard_input_may_be_packed(monkeypatch, packing):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKINGS[packing](BAD))))
    assert Logs(["-"], int).size is None
    assert rules(audit(["-"])) == ["filter-respected"]


def test_a_member_is_named_and_hashed_and_never_written(tmp_path):
    store(tmp_path, {"in/a.tar": tarred({"../m.log": BAD, "\udcff": b""})})
    report = audit([tmp_path / "in"])
    assert report.findings[0].where == f"{tmp_path}/in/a.tar/../m.log:9"
    assert report.logs[0].sha256 == hashlib.sha256(BAD).hexdigest()
    assert "\\\\udcff" in report.model_dump_json()
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "a.tar"]


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x41]) + data[at + 1 :]


def encrypted_zip():
    data = bytearray(zipped({"a.log": BAD}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


TWO = tarred({"event.log": b"Created\n", "m.log": GOOD})
DAMAGE = {
    **{f"{name} cut": (pack(GOOD)[:-3], "cut short") for name, pack in COMPRESSIONS.items()},
    **{f"{name} changed": (flipped(pack(GOOD), 99), "damaged") for name, pack in COMPRESSIONS.items()},
    "zip cut": (zipped({"a": GOOD})[:-30], "zip directory"),
    "zip changed": (flipped(zipped({"a": GOOD}), 99), "damaged"),
    "zip encrypted": (encrypted_zip(), "encrypted"),
    "tar cut between members": (TWO[:1024], "cut short"),
    "tar cut in a header": (TWO[:1100], "cut short"),
    "tar cut in a member": (TWO[:2000], "cut short"),
    "tar header changed": (flipped(TWO, 1030), "damaged"),
    "tar.gz cut after the tar's end": (gzip.compress(TWO)[:-4], "cut short"),
    "7z": (b"7z\xbc\xaf\x27\x1c\0\4", "7-Zip"),
    "FIXML": (b'<FIXML><OrdMassCxlReq ID="M" ReqTyp="7"/></FIXML>\n', "FIXML"),
    "openssl": (b"Salted__12345678", "encrypted"),
    "too deep": (list(itertools.accumulate(range(8), lambda log, _: gzip.compress(log), initial=GOOD))[-1], "packed"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_what_cannot_be_read_beside_a_good_log_is_no_pass(tmp_path, damage):
    content, says = DAMAGE[damage]
    report = audit([store(tmp_path, {"good.log": GOOD, "other": content})])
    assert report.exit_status != 0
    assert says in " ".join(report.problems)


def test_what_else_a_folder_holds_is_a_note(tmp_path):
    folder = store(tmp_path / "logs", {f"2024/01/{name}": content for name, content in rotated(GOOD).items()})
    write_report(audit([store(tmp_path, {"bad.log": BAD}) / "bad.log"]), folder / "report")
    os.mkfifo(folder / "pipe")
    for name, target in {"loop": ".", "self": "self", "gone": "nowhere", "current": "2024/01/m.log"}.items():
        (folder / name).symlink_to(target)
    report = audit([folder, folder / "2024"])
    notes = " ".join(report.notes)
    assert (report.verdict, rules(report)) == ("conformant", [])
    assert "13 messages were read" in notes
    assert re.search(r"event\.log.* hold no FIX message", notes)
    assert re.search("gone.*pipe.*self", notes)


def test_nothing_but_other_files_is_no_verdict(tmp_path):
    with pytest.raises(UsageError, match="there is no file in"):
        audit([tmp_path])
    report = audit([store(tmp_path, {"event.log": b"Created\n", "a.zip": zipped({})})])
    assert report.exit_status == 3
    assert "hold no FIX message" in report.problems[0]


def test_a_store_is_read_only_for_a_side_that_no_log_has(tmp_path):
    incoming, outgoing = sides(BAD.splitlines())
    store(tmp_path, {"FIX.4.4-FIRM-VENUE.body": b"".join(outgoing), "in.log": text(incoming)})
    assert rules(audit([tmp_path])) == ["filter-respected"]
    # The log starts after the mass cancel, whose answer must not be missed.
    store(tmp_path, {"in.log": text(BAD.splitlines()[-3:])})
    report = audit([tmp_path])
    assert (rules(report), report.requests) == ([], 0)
    assert "an engine's store" in " ".join(report.notes)


def test_an_event_log_that_quotes_a_message_adds_nothing(tmp_path):
    quoted = GOOD.splitlines()[3].replace(b"37=OA", b"37=OB")
    report = audit([store(tmp_path, {"A-B.messages.log": GOOD, "A-B.event.log.1": b"Rejected: " + quoted + b"\n"})])
    assert (report.verdict, rules(report)) == ("conformant", [])
    assert "store or event log" in " ".join(report.notes)


def test_more_files_than_may_be_open(tmp_path):
    lines = traffic(120)
    store(tmp_path, {f"m.log.{n}": text(part) for n, part in enumerate(reversed(parts(lines, 300)))})
    limits, told = resource.getrlimit(resource.RLIMIT_NOFILE), []
    resource.setrlimit(resource.RLIMIT_NOFILE, (200, limits[1]))
    try:
        logs = Logs([str(tmp_path)], told.append)
        assert [raw for _, _, raw in logs.messages()] == lines
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert sum(told) == logs.size == len(text(lines))


def joined(*pieces):
    return [line for piece in pieces for line in piece]


def by_type(lines):
    return sorted(lines, key=lambda line: line.split(b"\x01")[2])


# Each makes files of one conversation's lines.
ARRANGEMENTS = {
    "newest first": lambda lines: [lines[::-1]],
    "newest first, in pages": lambda lines: [part[::-1] for part in parts(lines, 3)],
    "newest second first": lambda lines: [joined(*parts(lines, len(lines) // 4)[::-1])],
    "in, then out": lambda lines: [joined(*sides(lines))],
    "out, then in": lambda lines: [joined(*sides(lines)[::-1])],
    "in and out, newest first": lambda lines: [joined(*sides(lines[::-1]))],
    "in and out apart": sides,
    "in and out, each rotated": lambda lines: joined(*(parts(side, 3)[::-1] for side in sides(lines))),
    "in and out, rotated and joined": lambda lines: [joined(*joined(*(parts(side, 2)[::-1] for side in sides(lines))))],
    "rotated": lambda lines: parts(lines, 4)[::-1],
    "rotated and joined": lambda lines: [joined(*parts(lines, 3)[::-1])],
    "rotated and joined by name": lambda lines: [joined(*(parts(lines, 4)[n] for n in (0, 2, 3, 1)))],
    "overlapping": lambda lines: [lines[len(lines) // 3 :], lines[: len(lines) // 2]],
    "overlapping and joined": lambda lines: [lines[: len(lines) // 2] + lines[len(lines) // 3 :]],
    "a copy": lambda lines: [lines, lines],
    "whole, and each side": lambda lines: [*sides(lines), lines],
    "each line twice": lambda lines: [joined(*(part * 2 for part in parts(lines, len(lines) // 3)))],
    "a file for each type": lambda lines: [[*its] for _, its in itertools.groupby(by_type(lines), lambda x: x[15:20])],
    "sorted by type": lambda lines: [by_type(lines)],
    "shuffled": lambda lines: [random.Random(1).sample(lines, len(lines))],
}


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_any_arrangement_gives_the_order_of_sending(tmp_path, arrangement):
    for rounds, skew in itertools.product((2, 105), (0, -2, 3600)):
        lines = traffic(rounds, skew=skew)
        assert read(tmp_path, *ARRANGEMENTS[arrangement](lines)) == lines, (rounds, skew)


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_any_arrangement_gives_the_same_verdict(tmp_path, arrangement):
    for name, log, found in (("good", GOOD, []), ("bad", BAD, ["filter-respected"])):
        files = ARRANGEMENTS[arrangement](log.splitlines())
        report = audit([store(tmp_path / name, {f"{n}.log": text(lines) for n, lines in enumerate(files)})])
        assert (rules(report), report.judged, report.problems) == (found, 1, [])
        assert len(files) > 1 or re.search("Reordered|logged twice", " ".join(report.notes))


def test_a_frozen_clock_leaves_cause_before_effect(tmp_path):
    lines = traffic(20)
    for name in (b"VENUE", b"FIRM"):
        frozen = [
            wire(re.sub(r"52=[^|]*", "52=20231114-22:13:20", "|".join(line.decode().split("\x01")[2:-2])))
            if b"49=" + name in line
            else line
            for line in lines
        ]
        order = read(tmp_path, *sides(frozen))
        assert sides(order) == sides(frozen)
        assert all(order.index(frozen[n]) < order.index(frozen[n + 1]) for n in range(4, len(lines), 5))


def with_time(line, time):
    return wire(re.sub(r"52=[^|]*", f"52={time}", "|".join(line.decode().split("\x01")[2:-2])))


def in_order():
    lines = traffic(6)
    yield "the venue's clock is behind", traffic(6, skew=-7200)
    yield "the venue's clock is ahead", traffic(6, skew=5)
    yield "frozen", traffic(6, step=0)
    yield "frozen, with a reset", traffic(3, step=0) + traffic(3, step=0, first_id=3)
    yield "the same times again", traffic(3) + traffic(3, first_id=3)
    yield "the same start again", traffic(3) + traffic(1) + traffic(3, first_id=3)[7:]
    yield "a reset on the next day", lines + traffic(6, start=1_700_086_400)
    yield "the clocks go back", lines[:12] + traffic(6, start=1_699_996_400)[12:]
    yield "one wrong time", [*lines[:9], with_time(lines[9], "19700101-00:00:00"), *lines[10:]]
    yield "one wrong time by a gap", [*lines[:7], with_time(lines[9], "19700101-00:00:00"), *lines[10:]]
    yield "no times", [with_time(line, "x") for line in lines]
    yield "a resend", [*lines[:9], wire("35=8|49=VENUE|56=FIRM|34=2|43=Y|52=20231114-22:13:20.030|11=C0"), *lines[9:]]
    yield "a burst", lines[:2] + joined(*sides(traffic(6, skew=-0.2)[2:])[::-1])
    yield "two logins", joined(*zip(lines, traffic(6, client="OTHER", start=1_699_999_000), strict=True))


@pytest.mark.parametrize(("name", "lines"), list(in_order()), ids=[name for name, _ in in_order()])
def test_a_log_in_order_is_left_so(tmp_path, name, lines):
    assert read(tmp_path, lines) == lines


def test_logs_that_only_start_alike_are_no_copies(tmp_path):
    report = audit([store(tmp_path, {"1.log": GOOD, "2.log": BAD, "3.log": GOOD})])
    assert rules(report) == ["filter-respected"]
    assert "the same MsgSeqNum(34)" in " ".join(report.notes)


def test_days_and_logins_joined_in_any_order(tmp_path):
    days = [traffic(30, start=1_700_000_000 + 86_400 * day) for day in range(3)]
    for order in itertools.permutations(days):
        assert read(tmp_path, joined(*order)) == joined(*days)
        assert read(tmp_path, joined(*joined(*map(sides, order)))) == joined(*days)
        assert read(tmp_path, *joined(*map(sides, order))) == joined(*days)
    first, second = traffic(9, step=0.1), traffic(9, client="OTHER", start=1_700_000_000.05, step=0.1)
    assert read(tmp_path, second + first) == joined(*zip(first, second, strict=True))


def test_a_long_log_is_sampled_and_kept_aside_only_if_out_of_order(tmp_path, monkeypatch):
    lines = traffic(1300)
    for name in ("newest first", "out, then in", "rotated and joined by name", "each line twice"):
        assert read(tmp_path, *ARRANGEMENTS[name](lines)) == lines, name
    monkeypatch.delattr("masscert.audit.merge.Merge.add")
    assert read(tmp_path, lines) == lines


def test_init_reads_what_an_audit_reads(tmp_path):
    store(tmp_path, {"a.zip": zipped(rotated(GOOD)), "a.tar": tarred({"a.cfg": b"\n[SESSION]\n", **rotated(GOOD)})})
    store(tmp_path / "logs", rotated(GOOD))
    for source in ("a.zip", "a.tar", "logs"):
        write_profile(tmp_path / "profile.toml", str(tmp_path / source), force=True)
        assert 'target_comp_id = "VENUE"' in (tmp_path / "profile.toml").read_text()
