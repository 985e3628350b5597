"""`run --check` and `run --dry-run`."""

import re
import tomllib

import pytest
from harness import live_orders, masscert, reference_profile, save, venue

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile import profile_from
from masscert.reference.desk import Out
from masscert.reference.venue import Venue


def small(**changes):
    instruments = reference_profile().data()["instruments"][:2]
    return reference_profile(**{"instruments": instruments, "other_firm": None, "same_firm": None, **changes})


def check(folder, profile, server):
    return masscert(folder, "run", save(folder, profile, server.port), "--check")


def overlaid(data, changes):
    """Tables are merged, and each printed key takes the place of the profile's."""
    for key, value in changes.items():
        table = isinstance(value, dict) and key not in ("add", "header", "order_fields", "logon")
        data[key] = overlaid(data.get(key) or {}, value) if table else value
    return data


def mended(profile, run):
    return profile_from(overlaid(profile.data(), tomllib.loads(run.output.partition("\n\n")[2])))


def rejecting(msg_type, tag, *, wanted):
    class Fussy(Venue):
        def handle(self, firm, request):
            if request.type != msg_type or (tag in request) == wanted:
                return super().handle(firm, request)
            reason = "1" if wanted else "2"
            body = {t.RefSeqNum: request[t.MsgSeqNum], t.RefTagID: str(tag), t.SessionRejectReason: reason}
            return [Out(firm, Message.of("3", body))]

    return Fussy


@pytest.mark.parametrize(
    ("msg_type", "tag", "wanted", "label"),
    [
        ("D", t.Account, True, "Account(1)"),
        ("D", t.HandlInst, True, "HandlInst(21)"),
        ("D", t.SenderSubID, True, "SenderSubID(50)"),
        ("F", t.OrderID, False, "OrderID(37)"),
        ("H", t.OrdStatusReqID, False, "OrdStatusReqID(790)"),
        ("AF", t.Account, True, "Account(1)"),
    ],
)
def test_a_reject_is_shown_whole_and_the_printed_lines_cure_it(tmp_path, msg_type, tag, wanted, label):
    profile = small()
    with venue(profile, kind=rejecting(msg_type, tag, wanted=wanted)) as server:
        bad = check(tmp_path / "bad", profile, server)
    assert (bad.status, "OK" in bad.output) == (3, False), bad.output
    assert re.search(rf"Reject\(3\).*RefSeqNum\(45\)=\d+.*RefTagID\(371\)={tag} \[{re.escape(label)}\]", bad.output)
    assert bad.sent("venue", "3")
    assert "Transcript: masscert-report/transcript.jsonl" in bad.output
    cured = mended(profile, bad)
    assert cured.supports == profile.supports
    with venue(profile, kind=rejecting(msg_type, tag, wanted=wanted)) as server:
        good = check(tmp_path / "good", cured, server)
        assert (good.status, "OK" in good.output, live_orders(server)) == (0, True, []), good.output


def test_the_printed_lines_declare_a_dialect(tmp_path):
    changes = {"add": {"9001": "x"}, "omit": ["ExecID"]}
    profile = small(dialect={"messages": {"ExecutionReport": {"allow": ["9002"]}}})
    with venue(small(dialect={"messages": {"8": changes}})) as server:
        first = check(tmp_path / "first", profile, server)
        second = check(tmp_path / "second", mended(profile, first), server)
    assert 'allow = ["9002", "9001"]' in first.output
    assert ("Finding" in first.output, "Finding" in second.output, second.status) == (True, False, 0)


def test_the_printed_lines_do_not_repeat_a_secret_of_the_profile(tmp_path):
    logon = {"Password": "hunter2-inline"}
    with venue(small(session={"logon": logon | {"8013": "Y"}})) as server:
        run = check(tmp_path, small(session={"logon": logon}), server)
    assert (run.status, "hunter2" in run.output) == (3, False)
    assert 'logon = { Password = { env = "FIX_PASSWORD" }, 8013 = "FILL-IN" }' in run.output


class NoMassStatus(Venue):
    def on_mass_status_request(self, firm, request):
        return [Out(firm, self.business_reject(request, "0", "No"))]


def test_a_claim_that_is_refused_with_no_reason_is_taken_back(tmp_path):
    with venue(small(), kind=NoMassStatus) as server:
        bad = check(tmp_path / "bad", small(), server)
        assert (bad.status, check(tmp_path / "good", mended(small(), bad), server).status) == (3, 0)


class Nameless(Venue):
    def edit(self, message):
        if message.type == "8":
            message.put({t.ClOrdID: "SOMETHING-ELSE"})


def test_an_answer_that_cannot_be_matched_is_not_called_silence(tmp_path):
    profile = small(session={"timeout": 1.0}, supports={"mass_status": [], "single": []})
    with venue(profile, kind=Nameless) as server:
        run = check(tmp_path, profile, server)
    assert run.status == 3
    assert re.search(r"an answer that could not be matched to it, ExecutionReport\(8\).*SOMETHING-ELSE", run.output)


def lying(tag):
    class Liar(Venue):
        def edit(self, message):
            if tag in message and message.get(t.OrdStatus) == "4":
                message.put({t.OrdStatus: "0", t.LeavesQty: message[t.OrderQty]})

    return Liar


class Forgetful(Venue):
    def on_mass_status_request(self, firm, request):
        return super().on_mass_status_request(firm, request)[-1:]


@pytest.mark.parametrize(("kind", "name"), [(lying(t.OrdStatusReqID), "(H)"), (Forgetful, "(AF)")], ids=["H", "AF"])
def test_there_is_no_ok_over_a_broken_witness(tmp_path, kind, name):
    profile = small(session={"timeout": 1.0})
    with venue(profile, kind=kind) as server:
        bad = check(tmp_path / "bad", profile, server)
        assert (bad.status, "OK" in bad.output, f"{name} gave false answers" in bad.output) == (3, False, True)
        assert check(tmp_path / "good", mended(profile, bad), server).status == 0


def test_a_check_leaves_the_transcript_of_a_report(tmp_path):
    (tmp_path / "masscert-report").mkdir()
    (tmp_path / "masscert-report/report.json").write_text("{}")
    run = masscert(tmp_path, "run", "--check")
    assert "Transcript: masscert-report/check/transcript.jsonl" in run.output
    assert not (run.out / "transcript.jsonl").exists()


def test_a_dry_run_counts_the_orders_that_a_run_places(tmp_path):
    narrowed = ("-k", "mass_cancel/scope[all] or mass_cancel/scope[security] or mass_order/add", "--examples", 0)
    profile = reference_profile(limits={"messages": 2, "window": 10})
    dry = masscert(tmp_path / "dry", "run", save(tmp_path, profile), "--dry-run", *narrowed)
    orders, messages, seconds = map(int, re.search(r"(\d+) orders, in (\d+) mess.* about (\d+) s", dry.output).groups())
    with venue(reference_profile()) as server:
        run = masscert(tmp_path, "run", save(tmp_path, reference_profile(), server.port), *narrowed)
    entries = sum(line.count("|2429=1|") for line in run.sent("client", "DJ"))
    assert orders == len(run.sent("client", "D")) + entries > 10
    # The other logins have limits of their own.
    ours = [one for one in run.transcript() if (one.get("login"), one.get("from")) == ("firm", "client")]
    assert (len(ours) - 10) * 5 < seconds < messages * 6
    assert not dry.out.exists()
