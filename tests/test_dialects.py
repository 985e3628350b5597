import pytest
from harness import ONE, masscert, reference_profile, save, venue

from masscert.profile import load_profile
from masscert.suite.setup import bundled_profiles, changed

PLAIN_SESSION = {"tls": None, "signing": None, "username": None, "logon": {}, "timeout": 0.5}
# What each dialect puts on the wire, and the rules that this breaks for the plain standard.
STYLES = {
    "cme-ilink2": (
        [
            "8=FIX.4.2|",
            "|50=OPERATOR1|",
            "|1603=masscert|1604=1|1605=",
            "|1374=1|107=AAH7|",
            "|1374=10|55=AA|",
            "|84=1|535=",
        ],
        {"field-in-message", "group-count"},
    ),
    "lme": (["|18=o|", "|530=3|", "|1227=LME|"], {"required-field"}),
    "binance-spot": (["|25035=2|", "|59=1|"], {"required-field"}),
    "kalshi": (["|8013=Y|", "|530=6|", "|531=6|"], {"required-field", "claimed-request-accepted"}),
    "eurex-t7": (["8=FIX.4.4|", "|35=UCA|", "|35=UBZ|", "|1374=100|"], {"claimed-request-accepted"}),
}


def bundled(name):
    profile = load_profile(bundled_profiles()[name])
    # The same limits, over a shorter window.
    return changed(profile, limits=profile.data().get("limits", {}) | {"window": 0.03})


@pytest.mark.parametrize("name", STYLES)
def test_the_reference_venue_speaks_the_dialect(tmp_path, name):
    run = masscert(tmp_path, "run", save(tmp_path, bundled(name)), "--reference", "--examples", 3)
    run.assert_clean()
    assert list(run.statuses.values()).count("passed") >= 15, run.not_passed
    assert run.report["deviations"]
    assert "Not run against the venue" in run.report["subject"]["source"]
    traffic = "\n".join(entry.get("fix", "") for entry in run.transcript()).replace("\x01", "|")
    assert [piece for piece in STYLES[name][0] if piece not in traffic] == []


@pytest.mark.parametrize("name", STYLES)
def test_the_same_venue_fails_the_plain_standard(tmp_path, name):
    profile = changed(bundled(name), PLAIN_SESSION)
    # It keeps only what is needed to log on.
    plain = changed(profile, dialect=profile.dialect.model_dump(include={"begin_string"}, exclude_none=True))
    with venue(profile) as server:
        run = masscert(tmp_path, "run", save(tmp_path, plain, server.port), "--tags", "matrix")
    assert run.status == 1
    assert STYLES[name][1] <= run.rules


# Each with what it puts on the wire.
WAYS_OF_ANSWERING = {
    "no execution reports": ({"answers": {"execution_reports": False}}, "|533=6|"),
    "no reports or acks": ({"answers": {"mass_report": False, "mass_order_ack": False}}, "|35=j|"),
    "two reports": (
        {"answers": {"in_progress": ["100"], "accepted": ["101"], "mass_status_end": "last_report"}},
        "|531=100|",
    ),
}
SPELLINGS = {
    "numeric ids": ({"id_format": "{time}{n:05}", "timestamps": "nanoseconds", "appl_ver_id": "10"}, "|1137=10|"),
    "uuids": ({"id_format": "{uuid}", "id_length": 36, "messages": {"*": {"add": {"5002": "x"}}}}, "|5002=x|"),
    "an added group": (
        {"messages": {"D": {"add": {"NoPartyIDs": [{"PartyRole": "3", "PartyID": "P"}]}}}},
        "|453=1|448=P|452=3|",
    ),
    "own scope": (
        {"scopes": {"mass_cancel": {"issuer": {"value": "56", "fields": {"Symbol": "[N/A]"}}}}},
        "|530=56|55=[N/A]|106=",
    ),
}


def pass_in_dialect(folder, dialect, sign, *selection):
    path = save(folder, reference_profile(dialect=dialect))
    tags = "not large and not suspension and not segments"
    run = masscert(folder, "run", path, "--reference", "--examples", 1, "--tags", tags, *selection)
    run.assert_clean()
    assert run.statuses[ONE] == "passed"
    assert any(sign in entry.get("fix", "").replace("\x01", "|") for entry in run.transcript())
    assert run.report["deviations"][0] in (run.out / "report.html").read_text()


@pytest.mark.parametrize("name", WAYS_OF_ANSWERING)
def test_a_profile_can_say_how_the_venue_answers(tmp_path, name):
    pass_in_dialect(tmp_path, *WAYS_OF_ANSWERING[name])


# tests/long plays every scenario in each.
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_profile_can_say_how_messages_are_spelled(tmp_path, name):
    pass_in_dialect(tmp_path, *SPELLINGS[name], "-k", "mass_cancel/scope or mass_order/ or mass_status/")


def test_a_venues_own_dictionary_is_the_one_that_counts(tmp_path):
    from xml.etree.ElementTree import ElementTree, SubElement

    from masscert.fix.dictionary_xml import stock_xml

    root = stock_xml("4.4")
    SubElement(root.find("fields"), "field", number="9717", name="Own", type="STRING")
    SubElement(root.find("messages/message[@msgtype='r']"), "field", name="Own", required="C")
    ElementTree(root).write(tmp_path / "own.xml")
    profile = reference_profile(fix="4.4", dialect={"dictionary": str(tmp_path / "own.xml")})
    masscert(
        tmp_path, "run", save(tmp_path, profile), "--reference", "--defect", "undeclared-tag", "-k", ONE
    ).assert_clean()
