"""report.html in a real browser."""

import re
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from harness import masscert, reference_profile, save, venue
from markdown_it import MarkdownIt
from playwright.sync_api import expect

from masscert.reference.mass import Refusal
from masscert.reference.venue import Venue
from masscert.report import Report, write_report
from masscert.report.model import Claim

NASTY = (
    "<script>window.hit=1</script><img src=x onerror='window.hit=1'>]]> [red]*b* [l](http://x.test) "
    "|\x1b[2J\x00\xff\n# h"
)


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    defects = ["--defect", "total-off-by-one", "--defect", "keeps-leaves-qty", "--timeout", 0.3]
    return masscert(
        tmp_path_factory.mktemp("failing"),
        "run",
        *defects,
        "--fix",
        "4.4",
        "-k",
        "mass_cancel/scope or mass_status/scope",
    )


def visit(browser, run, width=1280, **options):
    page = browser.new_context(viewport={"width": width, "height": 800}, **options).new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((run.out / "report.html").as_uri())
    assert requests == [page.url], "it must use no network"
    return page


@pytest.mark.parametrize("width", [1280, 375])
def test_the_first_screen_needs_no_javascript_and_none_of_our_words(browser, failing, width):
    page = visit(browser, failing, width, java_script_enabled=False)
    header, box = page.locator("header").inner_text(), page.locator("header").bounding_box()
    for fact in (
        "NONCONFORMANT (partial run)",
        "reference venue",
        "total-off-by-one",
        "FIX 4.4",
        failing.report["started"][:10],
        "took the right orders",
        "reported a wrong count of affected orders",
        "Warning: Asked to cancel the orders in ALFA, the venue reported a cancelled order with a LeavesQty(151)",
    ):
        assert fact in header
    assert box["y"] + box["height"] < 800
    assert re.findall("(?i)claim|profile|seed|scenario|area|effect|total-affected-true", header) == []
    assert page.locator("#areas .status").all_inner_texts() == ["✓ passed", "✗ failed", "✓ passed", "✓ passed"]
    assert page.locator("#filter").is_hidden()


@pytest.mark.parametrize("width", [1280, 375])
def test_nothing_spills_sideways(browser, failing, width):
    assert visit(browser, failing, width).evaluate("document.documentElement.scrollWidth") <= width


def test_a_finding_shows_once_with_its_conversation(browser, failing):
    page = visit(browser, failing)
    card = page.locator("#finding-1")
    assert "seen 7 times in 7 scenarios" in card.inner_text()
    assert card.locator("mark").all_inner_texts() == ["✗ TotalAffectedOrders(533) 3"]
    assert "OrderMassCancelRequest(q)" in card.locator(".from-client summary").first.inner_text()
    assert "|35=r|" in card.locator(".guilty pre").inner_text()
    assert card.locator(".command").inner_text().startswith("masscert run")
    assert {"✗ failed", "✓ passed", "? not tested"} == set(page.locator("#matrix .status").all_inner_texts())
    assert page.locator("#rule-reach-respected").get_attribute("data-status") == "not_tested"
    assert page.locator("#timing circle").count() > 1
    assert page.pdf().startswith(b"%PDF")


def test_filter_and_search(browser, failing):
    page = visit(browser, failing)
    page.select_option("#show", "failed")
    assert page.locator(".scenario:visible").count() == 7
    page.fill("#search", "CFI_code")
    assert page.locator(".scenario:visible").count() == 1
    page.select_option("#show", "")
    page.fill("#search", "MassCancelRequestType(530)=7")
    assert [one.get_attribute("id") for one in page.locator(".scenario:visible").all()] == ["mass_cancel/scope[all]"]


def test_every_link_leads_somewhere_and_opens_it(browser, failing):
    page = visit(browser, failing)
    dead = "[...document.links].filter((a) => !document.getElementById(decodeURIComponent(a.hash.slice(1)))).length"
    assert (page.evaluate(dead), page.locator("a").count() > 100) == (0, True)
    page.fill("#search", "nothing has this")
    page.locator('[id="claim-mass_status.all"] a', has_text="mass_status/scope[all]").press("Enter")
    expect(page.locator('[id="mass_status/scope[all]"] .wire').first).to_be_in_viewport()
    for scripts in (True, False):
        page = browser.new_context(java_script_enabled=scripts).new_page()
        page.goto((failing.out / "report.html").as_uri() + "#mass_cancel/scope[security]")
        assert page.locator('[id="mass_cancel/scope[security]"] .wire').first.is_visible()


def test_each_scenario_shows_the_messages_behind_its_steps(browser, failing):
    numbers = {entry["n"]: entry["fix"] for entry in failing.transcript() if "n" in entry}
    played = [one for one in failing.report["scenarios"] if one["status"] in ("passed", "failed")]
    for scenario in played:
        shown = [message for step in scenario["messages"] for message in step["messages"]]
        assert all(
            f"\x0135={message['title'].partition('(')[2].partition(')')[0]}\x01" in numbers[message["number"]]
            for message in shown
        )
        counted = len(shown) + sum(like["count"] for step in scenario["messages"] for like in step["left_out"])
        left = [like["last"] for step in scenario["messages"] for like in step["left_out"]]
        assert counted == max(*left, shown[-1]["number"], 0) - shown[0]["number"] + 1
    card = visit(browser, failing).locator('[id="mass_cancel/scope[security]"]')
    card.locator("summary").press("Enter")
    behind = card.locator("pre", has_text="When we send it").locator("+ ul").inner_text()
    assert all(words in behind for words in ("Client: OrderMassCancelRequest(q)", "TotalAffectedOrders(533)=3"))
    assert len(played) > 10


@pytest.mark.parametrize("scripts", [True, False])
def test_print_folds_nothing_away(browser, failing, scripts):
    page = visit(browser, failing, java_script_enabled=scripts)
    folded = [
        page.locator(one).last
        for one in (".rung pre", "#untested details div", '[data-status="passed"] pre', '[data-status="failed"] .wire')
    ]
    assert [one.is_visible() for one in folded] == [False] * 4
    page.emulate_media(media="print")
    assert [one.is_visible() for one in folded] == [True] * 4


def test_what_was_not_tested_says_why_and_what_would_change_it(browser, failing, tmp_path):
    text = visit(browser, failing).locator("#untested").inner_text()
    assert all(words in text for words in ("FIX 4.4 does not have the scope market", "only over one that has it"))
    client = masscert(tmp_path / "client", "run", "--role", "client", "--fix", "4.4", "--tags", "by_hand")
    assert "FIX 4.4 has no MassOrder(DJ)" in visit(browser, client).locator("#untested").inner_text()
    sent = [entry["fix"] for entry in failing.transcript() if entry.get("login") == "firm" and "fix" in entry]
    (tmp_path / "cut.log").write_text("\n".join(sent[: next(n for n, one in enumerate(sent) if "\x0135=q" in one) + 1]))
    text = visit(browser, masscert(tmp_path, "audit", "cut.log")).locator("#untested").inner_text()
    assert all(words in text for words in ("The log ends before the answer does", "covers the whole session"))


@pytest.mark.parametrize("width", [1280, 375])
def test_an_overview_joins_no_verdicts(browser, failing, tmp_path, width):
    write_report(Report(verdict="incomplete", findings=[], scenarios=[], problems=[NASTY]), tmp_path / "a b#c:d")
    run = masscert(tmp_path, "report", "--overview", failing.out, "a b#c:d", "--out", "site")
    assert (run.status, masscert(tmp_path, "report", "--overview", failing.out, "none").status) == (0, 2)
    page = browser.new_context(viewport={"width": width, "height": 800}).new_page()
    page.goto((tmp_path / "site" / "overview.html").as_uri())
    assert page.locator(".verdict").all_inner_texts() == ["NONCONFORMANT (partial run)", "INCOMPLETE"]
    text = page.inner_text("body")
    assert all(words in text for words in ("wrong count of affected", failing.report["started"][:10], "<script>"))
    assert (page.evaluate("window.hit"), page.evaluate("document.documentElement.scrollWidth") <= width) == (None, True)
    page.locator("a").last.click()
    assert page.locator("h1").inner_text() == "INCOMPLETE"


@pytest.mark.parametrize("width", [1280, 375])
def test_claims_that_are_not_proven_come_first(browser, tmp_path, width):
    claims = [
        Claim(id="mass_cancel.all", status="proven", scenarios=["a/one", "a/two"]),
        Claim(id="mass_cancel.issuer", status="not_tried", reason="no Issuer(106)"),
        Claim(id="mass_action.underlying_issuer", status="unproven", reason=NASTY, scenarios=["a/three"]),
    ]
    write_report(Report(verdict="incomplete", findings=[], scenarios=[], claims=claims), tmp_path)
    page = visit(browser, SimpleNamespace(out=tmp_path), width, java_script_enabled=False)
    section = page.locator("#claims")
    assert "1 of 3 claims proven, 1 not tried, 1 unproven" in section.inner_text()
    assert section.locator("code").all_inner_texts() == [claim.id for claim in reversed(claims)]
    assert all(words in section.inner_text() for words in ("<script>window.hit=1", "a/three", "no Issuer(106)"))
    assert section.locator("tr").last.locator("a").all_inner_texts() == ["mass_cancel.all", "a/one", "a/two"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.set_content(MarkdownIt("commonmark").enable("table").render((tmp_path / "summary.md").read_text()))
    assert (page.locator("a, img, script, em, h1").count(), page.locator("td").count()) == (0, 12)


def test_a_counterpartys_text_stays_text(browser, tmp_path):
    class Rude(Venue):
        def refusal(self, firm, request):
            return Refusal("99", NASTY) if request.type == "q" else super().refusal(firm, request)

    with venue(reference_profile(), kind=Rude) as server:
        run = masscert(
            tmp_path, "run", save(tmp_path, reference_profile(name=NASTY), server.port), "-k", "mass_cancel/scope[all]"
        )
    page = visit(browser, run)
    assert (page.evaluate("window.hit"), page.locator("img").count()) == (None, 0)
    assert "<script>window.hit=1</script>" in page.locator("#findings").inner_text()
    assert "\\x1b[2J\\x00\\xff" in page.locator(".guilty pre").inner_text()
    assert "]]> [red]*b*" in ElementTree.parse(run.out / "junit.xml").find(".//failure").get("message")
    page.set_content(MarkdownIt("commonmark").enable("table").render((run.out / "summary.md").read_text()))
    cells = page.locator("table").first.locator("td")
    assert (page.locator("a, img, script, em, h1").count(), cells.count()) == (0, 5)
    assert "[red]*b* [l](http://x.test) |" in cells.last.inner_text()
    assert "[red]" in run.output
    assert not {"\x1b", "\x00"} & set(run.output)


def test_a_data_field_is_shown_as_one_field(tmp_path):
    run = masscert(tmp_path, "run", "--variation", "encoded-text", "-k", "mass_cancel/scope[all]")
    (report,) = (
        message["fields"]
        for step in run.report["scenarios"][0]["messages"]
        for message in step["messages"]
        if message["title"] == "OrderMassCancelReport(r)"
    )
    assert re.search(r"· EncodedText\(355\)=\\xe4\S+\\x0110=000\\x01", report), report
