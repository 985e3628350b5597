import re

import pytest
from harness import ONE, masscert

from masscert.profile import ProfileError, load_profile, profile_from
from masscert.suite.setup import bundled_profiles

PLAIN = bundled_profiles()["plain"].read_text()


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "p.toml").write_bytes(text.encode(encoding))
    return load_profile(tmp_path / "p.toml")


def meaning(profile):
    return profile.model_dump(exclude={"instruments"}), [
        (one.id, one.price("1"), one.quantity) for one in profile.terms.listings
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN, "utf-16"),
        (PLAIN, "utf-16-le"),
        (PLAIN, "utf-16-be"),
        (PLAIN.replace("\n", "\r\n"), "utf-8"),
        (re.sub(r'= "([0-9]+\.?[0-9]*)"$', r"= \1", PLAIN, flags=re.M).replace('fix = "4.4"', "fix = 4.4"), "utf-8"),
        (PLAIN.replace("port = 9878", 'port = "9878"').replace("= 2.0", '= "2.0"'), "utf-8"),
        (PLAIN.replace('fix = "4.4"', 'FIX = "FIX.4.4"'), "utf-8"),
        (PLAIN.replace("Symbol", "SYMBOL").replace('"security"', '"Security"').replace('"test"', '"TEST"'), "utf-8"),
        (
            PLAIN.replace("[session]", "[Session]").replace("sender_comp_id", "SenderCompID").replace("Symbol", "55"),
            "utf-8",
        ),
    ],
    ids=range(10),
)
def test_profiles_as_people_save_them(tmp_path, text, encoding):
    assert meaning(load(tmp_path, text, encoding)) == meaning(load(tmp_path, PLAIN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("timeout =", "timout =", "session: unknown key 'timout'. Did you mean 'timeout'?"),
        ("port = 9878", "", "session.port: this key is required"),
        ("port = 9878", "port = 99999", "session.port: "),
        ('fix = "4.4"', 'fix = "4.2"', "fix: '4.2' is not one of"),
        ('["security", "all"]\nfil', '["securty"]\nfil', "supports.mass_cancel[1]: 'securty' is not one of"),
        ('Symbol = "ALFA2"', 'Symbl = "B"', "instruments[2].id: no FIX field is named 'Symbl'. Did you mean Symbol?"),
        ('"11.00"', '"8"', "instruments[1]: buy_price must be below sell_price"),
        ('"9.00"', '"nan"', "instruments[1].buy_price: "),
        ('# attributes = { Product = "5"', 'attributes = { Product = "x"', "is not a value of Product(460)"),
        ('"FIRM1"', '"A\\u0001B"', "session.sender_comp_id: a FIX value cannot"),
        ("# heartbeat = 30", 'password = "hunter2"', "session.password: a secret cannot stand in the profile"),
        ("# [dialect]", '[dialect]\nid_format = "{n}"', "dialect.id_format: ids would repeat"),
        ("# [dialect]", '[dialect]\ndictionary = "none.xml"', "dialect.dictionary: cannot read"),
        ("# [dialect]", "[dialect.messages.ExecutionRport]", "Did you mean ExecutionReport?"),
        ("[orders]", '[orders]\naccount = "口座"', "orders.account: this must be ASCII"),
        ("[orders]", "[orders", "is not valid TOML"),
        pytest.param("[orders]", "#" * 2**20, "larger than the limit", id="huge"),
        pytest.param("[orders]", "a = " + "[" * 9999, "nests too deeply", id="deep"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, old, new, message):
    assert old in PLAIN
    with pytest.raises(ProfileError) as error:
        load(tmp_path, PLAIN.replace(old, new, 1))
    assert message in str(error.value)
    assert "hunter2" not in str(error.value)


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(ProfileError, match=r"line 2: .*save it as UTF-8"):
        load(tmp_path, PLAIN.replace("My venue", "Börse"), "cp1252")


@pytest.mark.parametrize("name", bundled_profiles())
def test_a_profile_survives_the_trip_through_a_report(name):
    profile = load_profile(bundled_profiles()[name])
    assert profile_from(profile.data()).model_dump() == profile.model_dump()


def test_init_writes_a_profile_that_runs_and_never_overwrites(tmp_path):
    assert masscert(tmp_path, "init").status == 0
    masscert(tmp_path, "run", "profile.toml", "--reference", "-k", ONE).assert_clean()
    refused = masscert(tmp_path, "init", "--from", "lme")
    assert (refused.status, (tmp_path / "profile.toml").read_text()) == (2, PLAIN)
    assert masscert(tmp_path, "init", "--from", "LME", "--force").status == 0
    assert load_profile(tmp_path / "profile.toml").dialect.id_length == 18


@pytest.mark.parametrize(
    ("settings", "due"),
    [
        (
            "ConnectionType=initiator\r\nSocketConnectHost=fix.example\r\nPassword=hunter2\r\n[SESSION]\r\nBeginString=FIXT.1.1\r\n"
            'DefaultApplVerID=FIX.5.0SP1\r\nSenderCompID=ME"\r\nTargetCompID=THEM\r\nSocketConnectPort=7001\r\nSocketUseSSL=Y',
            ("5.0SP1", "fix.example", 7001, 'ME"', "THEM", True, "FIX_PASSWORD", None),
        ),
        (
            "ConnectionType=acceptor\nSocketAcceptPort=7002\n[SESSION]\nBeginString=FIX.4.2\nSenderCompID=OMS\nTargetCompID=C1\n[SESSION]\n",
            ("4.4", "127.0.0.1", 7002, "C1", "OMS", False, None, "FIX.4.2"),
        ),
    ],
    ids=["initiator", "acceptor"],
)
def test_init_from_a_quickfix_file(tmp_path, settings, due):
    (tmp_path / "my.cfg").write_text(f"[DEFAULT]\n{settings}")
    assert masscert(tmp_path, "init", "--from", "my.cfg").status == 0
    profile = load_profile(tmp_path / "profile.toml")
    one = profile.session
    seen = (
        profile.fix,
        one.host,
        one.port,
        one.sender_comp_id,
        one.target_comp_id,
        bool(one.tls),
        one.password and one.password.env,
    )
    assert (*seen, profile.dialect.begin_string) == due
    assert "hunter2" not in (tmp_path / "profile.toml").read_text()
