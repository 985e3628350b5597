import gzip
import json
import re

import pytest
from harness import masscert, save, wire
from masscert.strategies import sample_profile
from talk import Talk

from masscert.audit import audit
from masscert.audit.text.reader import Reader
from masscert.fix import UsageError


def faulty(version="4.4"):
    """The venue ignores Side, in message 9."""
    talk = Talk(version).order("A").order("B", side="2").q("530=7|54=1").cancelled("A", "B").r("533=2")
    return talk.send("5").get("5")


def check(tmp_path, *contents, **options):
    paths = [tmp_path / f"{place}.log" for place in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    return audit(paths, **options)


def rules(report):
    return [finding.rule for finding in report.findings]


def each(change):
    return lambda log: b"".join(change(line) + b"\n" for line in log.splitlines())


def bars(log):
    return log.replace(b"\x01", b"|")


FORMS = {
    "soh": lambda log: log,
    **{
        name: lambda log, name=name: log.replace(b"\x01", name.encode())
        for name in ("|", "^A", "\\001", "\\x01", "<SOH>", "␁")
    },
    "no last separator": each(lambda line: bars(line)[:-1]),
    "quickfix message log": each(lambda line: b"20240102-03:04:05.000000000 : " + line),
    "quickfix/j": each(lambda line: b"03:04:05 INFO quickfixj.msg.incoming - FIX.4.4:A->B: " + line),
    "prefix and suffix": each(lambda line: b'level=info {x} msg="' + bars(line) + b'" took=1|2'),
    "json lines": each(lambda line: json.dumps({"at": 1, "log": {"fix": line.decode()}}).encode()),
    "json with escaped equals": each(lambda line: json.dumps({"m": line.decode()}).replace("=", "\\u003d").encode()),
    "crlf": lambda log: bars(log).replace(b"\n", b"\r\n"),
    "bom": lambda log: b"\xef\xbb\xbf" + log,
    **{name: lambda log, name=name: log.decode().encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be")},
    "gzip": gzip.compress,
    "two gzip members of utf-16": lambda log: (
        gzip.compress((wide := log.decode().encode("utf-16"))[:501]) + gzip.compress(wide[501:])
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_logs_as_people_keep_them(tmp_path, form):
    report = check(tmp_path, FORMS[form](faulty().log()))
    assert (report.verdict, rules(report), report.other_findings) == ("nonconformant", ["filter-respected"], [])
    assert (report.findings[0].where, report.findings[0].side, report.logs[0].messages) == (
        f"{tmp_path / '0.log'}:9",
        "venue",
        12,
    )


@pytest.mark.parametrize(
    ("form", "line"),
    [
        (lambda log: log.replace(b"\n", b""), 1),
        (lambda log: bars(log).replace(b"\n", b""), 1),
        (each(lambda line: b"<20240102-03:04:05, FIX.4.4:A->B, incoming>\n  (" + line + b")"), 18),
        (lambda log: b"noise 8=FIX\n" * 30_000 + log, 30_009),
    ],
    ids=["raw stream", "raw stream of bars", "screen log", "after much noise"],
)
def test_lines_are_counted(tmp_path, form, line):
    (finding,) = check(tmp_path, form(faulty().log())).findings
    assert finding.where.endswith(f":{line}")


@pytest.mark.parametrize("separator", [b"\x01", b"|", b"^A"])
@pytest.mark.parametrize("size", [1, 7, 4096])
def test_the_reader_keeps_data_and_bars_whole_wherever_a_read_ends(separator, size):
    data = wire("35=B|347=UTF-8|354=10|355=a^10=000^b", "FIXT.1.1")
    text = wire("35=B|58=a#b").replace(b"#", b"|")
    text = text[:-4] + b"%03d\x01" % (sum(text[:-7]) % 256)
    log = b"in: " + b"\nin: ".join([data, text, data]).replace(b"\x01", separator)
    assert list(Reader(log[at : at + size] for at in range(0, len(log), size))) == [(1, data), (2, text), (3, data)]


@pytest.mark.parametrize("skew", [0, 2, -2])
@pytest.mark.parametrize("order", [1, -1])
def test_incoming_and_outgoing_in_two_files_with_clocks_apart(tmp_path, skew, order):
    talk = Talk("4.4")
    say = talk._say

    def skewed(from_venue, *arguments, **more):
        talk._clock += skew * from_venue
        say(from_venue, *arguments, **more)
        talk._clock -= skew * from_venue
        return talk

    talk._say = skewed
    talk.order("A").order("B", side="2").q("530=7|54=1").cancelled("A", "B", by=None).r("533=2|534=2|41=A|41=B")
    files = [b"\n".join(line for line in talk.lines if (b"49=VENUE" in line) == side) for side in (True, False)]
    assert rules(check(tmp_path, *files[::order])) == ["filter-respected"]


def test_many_logins_and_versions_in_one_file(tmp_path):
    other = Talk("5.0SP1", logon=False)
    other.login = "second"
    other.send("A", "98=0|108=30|1137=8").get("A", "98=0|108=30|1137=8").order("A").q().cancelled("A").r(
        "533=1|534=1|41=A"
    )
    mixed = [line for pair in zip(faulty().lines, other.lines + [b""] * 9, strict=False) for line in pair]
    report = check(tmp_path, b"\n".join(mixed))
    assert (rules(report), report.subject.fix) == (["filter-respected"], "4.4, 5.0SP1")


def wrapped(line, seq):
    inner = f"<RTRF>{line.decode().replace(chr(1), '^')}</RTRF>"
    return wire(f"35=n|49=VENUE|56=COPY|34={seq}|52=20240102-03:04:05|212={len(inner)}|213={inner}")


@pytest.mark.parametrize("form", [FORMS["soh"], bars])
def test_messages_wrapped_in_xml_data(tmp_path, form):
    log = b"\n".join(wrapped(line, seq) for seq, line in enumerate(faulty().lines, 1))
    assert rules(check(tmp_path, form(log))) == ["filter-respected"]
    edited = re.sub(rb"\x01(9|212)=[0-9]+", b"\x01\\1=5", log)
    assert "filter-respected" in rules(check(tmp_path, form(edited), ignore_framing=True))


def test_a_report_from_before_4_3_is_read_whole_and_not_judged(tmp_path):
    body = "11=M|533=2|893=Y|1369=R|1373=3|1374=9|1375=1|534=2|41=A|84=6|535=1|41=B|84=6|535=2"
    report = check(tmp_path, wire(f"35=BZ|49=V|56=C|34=9|52=20240102-03:04:05|{body}", "FIX.4.2")[:-1])
    assert (report.verdict, report.findings, report.not_judged[0].reason) == (
        "incomplete",
        [],
        "the request is not in the log",
    )
    assert {rule.id: rule.status for rule in report.rules}["required-field"] == "not_tested"


def test_an_unsettled_version_is_wrong_only_if_wrong_in_each(tmp_path):
    talk = Talk("5.0SP2").order("A").q().cancelled("A").r("533=1|534=1|41=A|535=OA")
    report = check(tmp_path, talk.log())
    assert report.verdict == "conformant"
    assert any("--fix" in note for note in report.notes)
    assert "field-in-message" in rules(check(tmp_path, talk.log(), fix="latest"))


def test_an_unclear_side_names_the_flag(tmp_path):
    talk = faulty().get("q", "11=X|530=7|60=20240102-03:04:05")
    with pytest.raises(UsageError, match="--venue"):
        check(tmp_path, talk.log())
    assert rules(check(tmp_path, talk.log(), venue="VENUE")) == ["filter-respected"]


def test_the_verdict_is_on_one_side(tmp_path):
    log = Talk("4.4").order("A").q("530=1").r("531=0|532=1", scope="1").later().log()
    on_venue, on_client = check(tmp_path, log), check(tmp_path, log, side="client")
    assert (on_venue.verdict, [(f.side, f.rule) for f in on_venue.other_findings]) == (
        "conformant",
        [("client", "request-has-selector")],
    )
    assert (on_client.verdict, rules(on_client)) == ("nonconformant", ["request-has-selector"])


def test_a_profile_gives_the_attributes(tmp_path):
    log = Talk("4.4").order("A").q("530=5|167=FUT").cancelled("A").r("533=1", scope="5").log()
    (tmp_path / "a.log").write_bytes(log)
    assert masscert(tmp_path, "audit", "a.log").report["not_judged"][0]["where"] == ["a.log:5"]
    assert masscert(tmp_path, "audit", "a.log", "--profile", save(tmp_path, sample_profile("4.4"))).rules == {
        "out-of-scope-untouched"
    }


def test_a_hand_edited_log_is_read_and_said_so_once(tmp_path):
    good = Talk("4.4").order("A").q().cancelled("A").r("533=1").log()
    (tmp_path / "a.log").write_bytes(re.sub(rb"\|10=[0-9]+", b"|10=1 ", re.sub(rb"\|9=[0-9]+", b"|9=7", bars(good))))
    strict = masscert(tmp_path, "audit", "a.log")
    assert (strict.status, strict.rules, strict.output.count("--ignore-framing")) == (1, {"body-length", "checksum"}, 1)
    lenient = masscert(tmp_path, "audit", "-", "--ignore-framing", stdin=tmp_path / "a.log")
    assert (lenient.status, {rule["id"]: rule["status"] for rule in lenient.report["rules"]}["checksum"]) == (
        0,
        "not_tested",
    )
    assert {"report.html", "junit.xml", "summary.md"} <= {path.name for path in lenient.out.iterdir()}


@pytest.mark.parametrize(
    "content",
    [b"", b"no fix here\n", bytes(range(256)) * 9, Talk("4.4").log(), gzip.compress(faulty().log())[:-200]],
    ids=range(5),
)
def test_a_file_with_nothing_to_judge_is_never_conformant(tmp_path, content):
    assert check(tmp_path, content).exit_status == 3


def test_a_conforming_run_cut_anywhere_accuses_nobody(tmp_path):
    hard = [
        f"--variation={name}"
        for name in ("own-clordid", "report-first", "acks-and-reports", "small-fragments", "fill-in-flight")
    ]
    run = masscert(tmp_path, "run", "--seed", 5, "--examples", 3, "--tags", "not large", *hard)
    lines = [entry["fix"].encode("latin-1") for entry in run.transcript() if "fix" in entry]
    whole = check(tmp_path, b"\n".join(lines))
    assert (whole.findings, whole.verdict) == ([], "conformant")
    for start in range(3, len(lines), 211):
        piece = lines[start : start + 300]
        assert check(tmp_path, b"\n".join(piece)[9:-9], fix="latest").findings == [], start
        assert check(tmp_path, b"\n".join(piece[:150] + piece[153:]), fix="latest").findings == [], start


@pytest.mark.parametrize(
    "defect", ["ignores-side", "total-off-by-one", "reports-but-keeps", "ack-always-says-new", "misses-last-order"]
)
def test_the_bare_messages_of_a_run_show_its_fault_too(tmp_path, defect):
    run = masscert(
        tmp_path, "run", "--defect", defect, "-k", "mass_cancel/side-filter[all or mass_order/action[delete]"
    )
    lines = [entry["fix"].encode("latin-1") for entry in run.transcript() if "fix" in entry]
    assert set(rules(check(tmp_path, b"\n".join(lines)))) == run.rules != set()


def test_a_password_in_a_log_stays_out_of_the_report(tmp_path):
    (tmp_path / "a.log").write_bytes(Talk("4.4", logon=False).send("A", "98=0|554=hunter2").q().r().log())
    run = masscert(tmp_path, "audit", "a.log", "--role", "client")
    assert run.rules == {"required-field"}
    assert not any(b"hunter2" in path.read_bytes() for path in run.out.iterdir())


def test_a_report_stays_small_however_much_is_wrong(tmp_path):
    talk = Talk("4.4")
    for place in range(3000):
        talk.q(name=f"M{place}").r(f"{5000 + place}={'<' * 900}|533=x", f"M{place}")
    (tmp_path / "a.log").write_bytes(talk.log())
    run = masscert(tmp_path, "audit", "a.log")
    assert sum(finding["count"] for finding in run.report["findings"]) == 6000
    assert sum(path.stat().st_size for path in run.out.iterdir()) < 2e6
