"""Venues' own dictionaries with gaps, in QuickFIX's format and in Orchestra's, and the findings that rest on them."""

import json
from xml.etree.ElementTree import ElementTree, SubElement

import pytest
from harness import masscert, reference_profile, save, venue, wire

from masscert.fix import Decoder, Dictionary, DictionaryError, Flaw, limits, standard
from masscert.fix.dictionary_xml import load_table, stock_path, stock_xml
from masscert.fix.parser import OwnProblem

HEAD = "49=V|56=F|34=2|52=20260105-10:00:00.000"


def load(tmp_path, text, version="4.4"):
    (tmp_path / "own.xml").write_text(text)
    table = load_table(tmp_path / "own.xml", standard(version))
    assert json.loads(json.dumps(table)) == table
    return Dictionary(version, table)


def quickfix(report, fields="", header="", more=""):
    return (
        f"<fix><header>{header}</header><messages><message name='Report' msgtype='r'>{report}</message>{more}"
        f"</messages><fields>{fields}</fields></fix>"
    )


def named(*names, required="N"):
    return "".join(f"<field name='{name}' required='{required}'/>" for name in names)


def flaws(dictionary, text, begin="FIX.4.4"):
    msg_type, _, body = text.partition("|")
    message = Decoder(dictionary).decode(wire(f"35={msg_type}|{HEAD}|{body}", begin))
    return [(problem.flaw, problem.tag) for problem in message.problems]


def test_names_that_the_standard_knows_need_no_definition(tmp_path):
    report = named("ClOrdID", "side", "LastShares", "MassActionReportID") + "<component name='Parties'/>"
    own = load(tmp_path, quickfix(report, more=f"<message name='Logon' msgtype='A'>{named('HeartBtInt')}</message>"))
    assert own.warnings == []
    assert flaws(own, "r|11=A|54=1|32=5|1369=X|453=1|448=P|452=3") == []
    assert flaws(own, "r|54=Z|32=many") == [(Flaw.CODE, 54), (Flaw.FORMAT, 32)]


def test_the_files_own_definition_of_a_tag_comes_before_the_standards(tmp_path):
    own = load(tmp_path, quickfix(named("LastQty"), "<field number='32' name='Filled' type='STRING'/>"))
    assert (flaws(own, "r|32=many"), own.label(32)) == ([], "Filled(32)")


def test_the_other_names_draw_one_warning(tmp_path):
    report = named("ClOrdID", "DeskNote", "DeskNote", "Bell&#10;s", required="Y")
    report += f"<component name='Extras'/><group name='NoDesks'>{named('Text')}</group>"
    (tmp_path / "own.xml").write_text(quickfix(report))
    plain = {"filters": {}, "risk_desk": None, "supports": {"filters": []}}
    terms = reference_profile(dialect={"dictionary": str(tmp_path / "own.xml")}, **plain).terms
    (warning,) = terms.warnings
    assert "own.xml" in warning
    assert "defines DeskNote, Bell\\x0as, Extras, NoDesks, so" in warning
    assert terms.dictionary.layout("r").members == {11: None}
    assert reference_profile().terms.warnings == []


@pytest.mark.parametrize(
    "group",
    [
        "<group name='Parties'/>",
        "<group name='NoPartyIDs'/>",
        f"<group name='PartyList'>{named('PartyID', 'PartyRole')}</group>",
    ],
)
def test_a_group_is_known_by_its_component_its_count_or_its_first_field(tmp_path, group):
    assert flaws(load(tmp_path, quickfix(group)), "r|453=2|448=P|452=3|448=Q|452=1") == []


def test_a_message_given_twice_may_be_either(tmp_path):
    again = f"<message name='Refusal' msgtype='r'>{named('ClOrdID', 'Text', required='Y')}</message>"
    own = load(tmp_path, quickfix(named("ClOrdID", "OrderID", required="Y"), more=again))
    assert [flaws(own, text) for text in ("r|11=A|37=1", "r|11=A|58=No", "r|37=1")] == [[], [], [(Flaw.REQUIRED, 11)]]


def test_an_application_dictionary_with_a_header_keeps_the_session_layer(tmp_path):
    own = load(tmp_path, quickfix(named("ClOrdID", "SenderSubID"), header=named("MsgType", "Account")), "5.0SP2")
    for text in ("A|98=0|108=30|1137=9", "4|43=Y|122=20260105-10:00:00|123=Y|36=9", "r|1=X|1128=9|11=A|50=Desk"):
        assert flaws(own, text, "FIXT.1.1") == []


def test_a_dictionary_with_only_a_logon_keeps_the_other_session_messages(tmp_path):
    logon = f"<message name='Logon' msgtype='A'>{named('Username', required='Y')}</message>"
    own = load(tmp_path, quickfix(named("ClOrdID"), header=named("MsgType"), more=logon))
    assert [flaws(own, text) for text in ("0|112=X", "5|58=Bye", "A|")] == [[], [], [(Flaw.REQUIRED, 553)]]


def test_order_messages_may_be_of_the_venues_own_types(tmp_path):
    assert load(tmp_path, quickfix(named("ClOrdID")).replace("'r'", "'UCA'")).has("UCA", 11)


def test_a_file_of_order_fields_alone_takes_the_standards_messages(tmp_path):
    own = load(tmp_path, "<fix><fields><field number='11' name='ClOrdID' type='INT'/></fields></fix>")
    assert "no order message" in own.warnings[0]
    assert flaws(own, "q|11=A|530=7|60=20260105-10:00:00") == [(Flaw.FORMAT, 11)]


def test_the_transport_dictionary_is_refused_before_any_connection(tmp_path):
    path = save(tmp_path, reference_profile())
    path.write_text(f"dialect.dictionary = {json.dumps(str(stock_path('FIXT11')))}\n{path.read_text()}")
    run = masscert(tmp_path, "run", path)
    assert (run.status, "no order messages" in run.output) == (2, True), run.output


def test_groups_that_multiply_are_refused(tmp_path):
    def level(n):
        inner = f"<component name='C{n + 1}'/>" if n < 9 else named("Text")
        return (
            f"<component name='C{n}'>{''.join(f'<group name={name!r}>{inner}</group>' for name in counts)}</component>"
        )

    counts = ["NoPartyIDs", "NoLegs", "NoOrders", "NoAllocs", "NoSides", "NoHops"]
    text = quickfix("<component name='C0'/>").replace("<fields>", f"<components>{''.join(map(level, range(10)))}")
    with pytest.raises(DictionaryError, match="more than 2,000,000 fields"):
        load(tmp_path, text.replace("</fields>", "</components>"))


def fix44(tmp_path, change):
    root = stock_xml("4.4")
    change(root)
    ElementTree(root).write(tmp_path / "own.xml")
    return reference_profile(fix="4.4", dialect={"dictionary": str(tmp_path / "own.xml")})


def reject_reason(root):
    return root.find("fields/field[@number='532']")


def test_fix_4_4_with_its_erratum_passes_a_venue_that_sends_532_as_99(tmp_path):
    profile = fix44(tmp_path, lambda root: reject_reason(root).set("type", "CHAR"))
    with venue(reference_profile(fix="4.4")) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel_rejects")
    assert run.report["findings"] == []
    assert any("|532=99|" in report for report in run.sent("venue", "r"))


def test_the_erratum_is_in_the_type_and_the_code_list_still_counts(tmp_path):
    field = "<field number='532' name='MassCancelRejectReason' type='CHAR'>{}</field>"
    report = named("MassCancelRejectReason")
    assert flaws(load(tmp_path, quickfix(report, field.format(""))), "r|532=99") == []
    assert flaws(load(tmp_path, quickfix(report, field.format("<value enum='1'/>"))), "r|532=99") == [(Flaw.CODE, 532)]


def narrowed(root):
    report = root.find("messages/message[@msgtype='r']")
    report.remove(report.find("field[@name='TotalAffectedOrders']"))
    report.find("field[@name='Text']").set("required", "Y")
    reject_reason(root).remove(reject_reason(root).find("value[@enum='99']"))
    root.find("fields/field[@name='OrderID']").set("type", "INT")
    root.find("messages").remove(root.find("messages/message[@msgtype='9']"))
    SubElement(report, "field", name="DeskNote")


@pytest.mark.parametrize(
    ("text", "own", "standards"),
    [
        ("r|37=1|530=7|531=7|58=x|533=2", [533], []),
        ("r|37=1|530=7|531=7", [58], []),
        ("r|37=1|530=7|531=0|532=99|58=x", [532], []),
        ("r|37=1|530=7|531=0|532=42|58=x", [], [532]),
        ("r|37=A|530=7|58=x|44=1", [37], [44, 531]),
        ("9|37=1|11=A|41=B|39=0|434=1", [35], []),
    ],
)
def test_a_problem_rests_on_the_file_only_if_the_standard_lacks_it(tmp_path, text, own, standards):
    decoder = Decoder(fix44(tmp_path, narrowed).terms.dictionary)
    raw = wire(f"35={text[0]}|{HEAD}{text[1:]}")
    # Often enough for the decoder to learn the shape.
    for problems in [decoder.decode(raw).problems for _ in range(12)]:
        marked = [problem for problem in problems if isinstance(problem, OwnProblem)]
        assert [problem.tag for problem in marked] == own
        assert [problem.tag for problem in problems if problem not in marked] == standards
        assert all(one.text.endswith("the venue's dictionary own.xml") and "FIX" not in one.text for one in marked)


def test_a_finding_names_the_file_that_it_rests_on_in_a_run_and_in_its_transcript(tmp_path):
    profile = fix44(tmp_path, narrowed)
    with venue(reference_profile(fix="4.4")) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel/scope[all]")
    (tmp_path / "own.xml").unlink()
    audit = masscert(tmp_path / "audit", "audit", run.out / "transcript.jsonl")
    for command in (run, audit):
        assert {"field-in-message", "required-field"} <= command.rules
        for finding in command.report["findings"]:
            assert "according to the venue's dictionary own.xml" in finding["message"]
            assert finding["source"] == "The venue's dictionary own.xml"
            assert finding["basis"] == "the venue's own dictionary states it"


def test_so_does_one_about_a_request_that_only_the_file_makes_malformed(tmp_path):
    def demanding(root):
        root.find("messages/message[@msgtype='q']/field[@name='Text']").set("required", "Y")

    fix44(tmp_path, demanding)
    own = (tmp_path / "own.xml").rename(tmp_path / "{own}<1>.xml")
    profile = reference_profile(fix="4.4", dialect={"dictionary": str(own)})
    with venue(reference_profile(fix="4.4")) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel/scope[all]")
    assert "malformed-request-affects-nothing" in run.rules
    for finding in run.report["findings"]:
        assert "according to the venue's dictionary {own}<1>.xml" in finding["message"]
        assert finding["source"] == "The venue's dictionary {own}<1>.xml"


ORCHESTRA = """<o:repository xmlns:o="http://fixprotocol.io/2020/orchestra/repository">
<o:datatypes><o:datatype name="Lots" baseType="Count"/><o:datatype name="Count" baseType="int"/></o:datatypes>
<o:codeSets>
 <o:codeSet name="Response" id="531" type="char"><o:code name="CancelAllOrders" value="7"/></o:codeSet>
 <o:codeSet name="Response" id="531" type="char" scenario="refused"><o:code name="No" value="0"/></o:codeSet>
 <o:codeSet name="Desks" id="6001" type="int"><o:code name="North" value="1"/></o:codeSet>
</o:codeSets>
<o:fields>
 <o:field id="531" name="MassCancelResponse" type="Response"/><o:field id="533" name="Total" type="Lots"/>
 <o:field id="6001" name="Desk" type="Desks" unionDataType="Reserved100Plus"/>
 <o:field id="6002" name="Size" type="Length"/><o:field id="6009" name="Blob" type="data" lengthId="6002"/>
</o:fields>
<o:components>
 <o:component id="1024" name="StandardHeader"><o:fieldRef id="35" presence="required"/><o:fieldRef id="6001"/>
 </o:component>
 <o:component id="7" name="Ids"><o:fieldRef id="11" presence="required"/><o:fieldRef id="37"/></o:component>
 <o:component id="7" name="Ids" scenario="refused"><o:fieldRef id="11" presence="required"/><o:fieldRef id="41"/>
 </o:component>
</o:components>
<o:groups>
 <o:group id="8" name="Hit"><o:numInGroup id="534"/><o:fieldRef id="41"/><o:fieldRef id="535" presence="required"/>
 </o:group>
</o:groups>
<o:messages>
 <o:message name="OrderMassCancelReport" msgType="r"><o:structure>
  <o:componentRef id="1024" presence="required"/><o:componentRef id="7" presence="required"/>
  <o:fieldRef id="531" presence="required"/><o:fieldRef id="533" presence="required"/><o:groupRef id="8"/>
  <o:fieldRef id="55" presence="forbidden"/><o:fieldRef id="6002"/><o:fieldRef id="6009"/>
  <o:fieldRef id="530" presence="constant" value="7"/>
  <o:fieldRef id="54"><o:rule presence="required"><o:when>Desk == 1</o:when></o:rule></o:fieldRef>
  <o:componentRef id="1025" presence="required"/>
 </o:structure><o:annotation><o:documentation>An answer</o:documentation></o:annotation></o:message>
 <o:message name="OrderMassCancelReport" msgType="r" scenario="refused"><o:structure>
  <o:componentRef id="1024" presence="required"/><o:componentRef id="7" scenario="refused" presence="required"/>
  <o:fieldRef id="531" presence="required"/><o:fieldRef id="58" presence="required"/>
 </o:structure></o:message>
</o:messages></o:repository>"""
OF_2016 = (
    ORCHESTRA.replace("2020/orchestra/repository", "2016/fixrepository")
    .replace("</o:components>\n<o:groups>", "")
    .replace("</o:groups>", "</o:components>")
    .replace('name="Hit"><o:numInGroup id="534"/>', 'name="Hit" numInGroupId="534">')
)
OF_2023 = (
    ORCHESTRA.replace("2020", "2023")
    .replace('scenario="refused"', 'scenarioId="2"')
    .replace('type="Response"', 'codeSet="Response"')
    .replace("<o:datatypes>", '<o:scenarios><o:scenario id="2" name="refused"/></o:scenarios><o:datatypes>')
)


@pytest.mark.parametrize("text", [OF_2016, ORCHESTRA, OF_2023], ids=["2016", "2020", "2023"])
def test_an_orchestra_file_is_a_dictionary(tmp_path, text):
    own = load(tmp_path, text)
    expected = {
        "r|6001=1|11=A|37=1|531=7|533=2|534=2|41=B|535=1|41=C|535=2": [],
        "r|6001=100|11=A|41=B|531=0|58=No|6002=6|6009=a^55=b": [],
        "0|112=X": [],
        "r|531=7": [(Flaw.REQUIRED, 11)],
        "r|6001=2|11=A|531=1": [(Flaw.CODE, 6001), (Flaw.CODE, 531)],
        "r|11=A|531=7|533=1.5": [(Flaw.FORMAT, 533)],
        "r|11=A|531=7|55=X": [(Flaw.UNDEFINED, 55)],
        "r|11=A|531=7|534=1|41=B": [(Flaw.REQUIRED, 535)],
    }
    assert {message: flaws(own, message) for message in expected} == expected
    assert (own.warnings, own.fields[531].codes["7"]) == ([], "CANCEL_ALL_ORDERS")


def test_one_group_in_two_scenarios_of_one_message_is_one_group(tmp_path):
    second = (
        '<o:group id="8" name="Hit" scenario="x"><o:numInGroup id="534"/><o:fieldRef id="41"/><o:fieldRef id="84"/>'
    )
    text = ORCHESTRA.replace("</o:groups>", f"{second}</o:group></o:groups>")
    own = load(tmp_path, text.replace('<o:groupRef id="8"/>', '<o:groupRef id="8"/><o:groupRef id="8" scenario="x"/>'))
    assert flaws(own, "r|11=A|531=7|534=2|41=B|535=1|41=C|84=2") == []


def test_an_orchestra_files_missing_group_draws_a_warning(tmp_path):
    assert "group 99" in load(tmp_path, ORCHESTRA.replace('groupRef id="8"', 'groupRef id="99"')).warnings[0]


def test_an_orchestra_file_may_be_larger_for_its_documentation(tmp_path):
    assert load(tmp_path, ORCHESTRA.replace("An answer", "x" * limits.DICTIONARY_BYTES)).has("r", 534, 535)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('msgType="r"', 'msgType="W"', "no order messages"),
        ('<o:fieldRef id="37"/>', '<o:componentRef id="7"/>', "in a circle"),
        ('field id="533"', 'field id="x"', "'Total' has no valid id"),
        ("<o:groups>", '<include xmlns="http://www.w3.org/2001/XInclude" href="a.xml"/><o:groups>', "never opened"),
        ("<o:repository", "<!DOCTYPE a [<!ENTITY a 'b'>]><o:repository", "entities"),
    ],
)
def test_a_bad_orchestra_file_says_why(tmp_path, old, new, message):
    with pytest.raises(DictionaryError, match=message):
        load(tmp_path, ORCHESTRA.replace(old, new))
