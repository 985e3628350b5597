import runpy

import pytest
from harness import ROOT
from masscert.strategies import sample_profile

from masscert.fix import VERSIONS, DictionaryError, Flaw, limits, standard
from masscert.fix.dictionary import SUPPLEMENTS, Dictionary
from masscert.fix.dictionary_xml import load_table

OWN = """<fix major='4' minor='4'>
<header><field name='MsgType' required='Y'/></header><trailer/>
<messages>
 <message name='Empty' msgtype='XE'/>
 <message name='OrderMassCancelReport' msgtype='r'>
  <field name='Text' required='C'/>
  <group name='NoAffectedOrders' required='N'>
   <field name='OrigClOrdID' required='Y'/><field name='Own' required='N'/>
  </group>
 </message>
</messages>
<components/>
<fields>
 <field number='35' name='MsgType' type='STRING'/><field number='58' name='Text' type='STRING'/>
 <field number='534' name='NoAffectedOrders' type='NUMINGROUP'/><field number='41' name='OrigClOrdID' type='STRING'/>
 <field number='25001' name='Own' type='INT'/>
</fields></fix>"""


def load(tmp_path, text):
    (tmp_path / "own.xml").write_text(text)
    return Dictionary("4.4", load_table(tmp_path / "own.xml", standard("4.4")))


@pytest.mark.parametrize("version", VERSIONS + SUPPLEMENTS)
def test_the_tables_are_current(version):
    script = runpy.run_path(str(ROOT / "scripts" / "generate_tables.py"))
    assert (script["TABLES"] / f"{version}.json").read_text() == script["render"](version)


@pytest.mark.parametrize(
    ("version", "on_q", "on_ca", "first", "extras"),
    [
        ("4.3", "1234567", 0, 41, set()),
        ("4.4", "1234567", 0, 41, set()),
        ("5.0", "1234567", 0, 41, set()),
        ("5.0SP1", "123456789A", 10, 41, {1369, 1370}),
        ("5.0SP2", "123456789ABC", 12, 41, {1369, 1370, 1461}),
        ("latest", "123456789ABC", 12, 1824, {1369, 1370, 1461}),
    ],
)
def test_versions_differ_as_the_standard_says(version, on_q, on_ca, first, extras):
    terms = sample_profile(version).terms
    assert "".join(scope.code for scope in terms.scopes["q"].values()) == on_q
    assert [scope.code for scope in terms.scopes["CA"].values()] == [str(n + 1) for n in range(on_ca)]
    assert terms.dictionary.group("r", 534).first == first
    assert {tag for tag in (1369, 1370, 1461) if terms.dictionary.has("r", tag)} == extras
    latest_only = [terms.dictionary.has("BZ", tag) for tag in (893, 2675, 2678, 44, 376, 1789, 1791, 1793)]
    assert {*latest_only, terms.dictionary.has("DJ"), terms.dictionary.has("r", 1370, 2677)} == {version == "latest"}


def test_scopes_select_by_the_standards_fields():
    """The judge and the reference venue both read this table, so it is pinned here."""
    scopes = sample_profile().terms.scopes
    assert {name: (scope.selector, scope.reason) for name, scope in scopes["q"].items()} == {
        "security": ((55, 48), "1"), "underlying": ((311, 309), "2"), "product": ((460,), "3"),
        "cfi_code": ((461,), "4"),
        "security_type": ((167,), "5"), "trading_session": ((336,), "6"), "all": ((), "99"), "market": ((1301,), "7"),
        "market_segment": ((1300,), "8"), "security_group": ((1151,), "9"), "issuer": ((106,), "10"),
        "underlying_issuer": ((306,), "11"),
    }  # fmt: skip
    assert (scopes["AF"]["issuer"].code, scopes["AF"]["underlying_issuer"].code) == ("9", "10")


def test_a_venues_own_dictionary_loads(tmp_path):
    own = load(tmp_path, OWN)
    assert own.has("XE")
    assert own.has("r", 534, 25001)
    assert own.layout("r").required == []
    assert (own.tag("own"), own.label(25001)) == (25001, "Own(25001)")


def test_a_dictionary_with_a_header_and_no_logon_takes_the_standards_session_messages(tmp_path):
    own = load(tmp_path, OWN)
    assert (own.has("A", 108), own.has("D")) == (True, False)
    assert own.header.members.keys() == standard("4.4").header.members.keys()


def test_a_listed_code_is_legal_whatever_type_the_dictionary_gives_its_field(tmp_path):
    own = load(tmp_path, OWN.replace("type='INT'/>", "type='CHAR'><value enum='99'/></field>"))
    assert (own.flaw_of(25001, "99"), own.flaw_of(25001, "98")) == (None, Flaw.FORMAT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<fix major='4' minor='4'/>", "no order messages"),
        (OWN.replace("msgtype='r'", "msgtype='W'"), "no order messages"),
        (OWN.replace("msgtype='r'", "msgtype='AE'"), "no order messages"),
        ("<!DOCTYPE fix [<!ENTITY a 'aaaa'>]>" + OWN.replace("Empty", "&a;"), "entities"),
        ("<fix>", "not well-formed"),
        ("<html/>", "not a QuickFIX dictionary"),
        (OWN.replace("number='58'", "number='x'"), "'Text' has no valid number"),
        (
            OWN.replace(
                "<components/>", "<components><component name='A'><component name='A'/></component></components>"
            ).replace("<field name='Text' required='C'/>", "<component name='A'/>"),
            "in a circle",
        ),
        (
            OWN.replace("<field name='Text' required='C'/>", "<group name='Own'>" * 99 + "</group>" * 99),
            "deeper than 24",
        ),
        pytest.param(OWN + " " * limits.DICTIONARY_BYTES, "larger than 16 MiB", id="huge"),
    ],
)
def test_a_bad_dictionary_says_why(tmp_path, text, message):
    with pytest.raises(DictionaryError, match=message):
        load(tmp_path, text)
