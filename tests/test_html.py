"""report.html in a real browser."""

from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from harness import masscert, reference_profile, save, venue
from markdown_it import MarkdownIt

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
def test_the_first_screen_needs_no_javascript(browser, failing, width):
    page = visit(browser, failing, width, java_script_enabled=False)
    header = page.locator("header").inner_text()
    for fact in (
        "NONCONFORMANT (partial run)",
        "reference venue",
        "total-off-by-one",
        "4.4",
        str(failing.report["seed"]),
        "masscert 0.",
    ):
        assert fact in header
    areas = page.locator("#areas li")
    assert areas.locator("b").all_inner_texts() == ["Effect", "Answer", "Format", "Session"]
    assert "✗ failed" in areas.nth(1).inner_text() and "total-affected-true" in areas.nth(1).inner_text()
    rules = page.locator("#broken a")
    assert rules.all_inner_texts() == ["total-affected-true", "leaves-qty-zero"]
    assert rules.first.bounding_box()["y"] < 800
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
    assert page.locator("#rules tr", has_text="reach-respected").get_attribute("data-status") == "not_tested"
    assert page.locator("#timing circle").count() > 1
    assert page.pdf().startswith(b"%PDF")


def test_filter_and_search(browser, failing):
    page = visit(browser, failing)
    page.select_option("#show", "failed")
    assert page.locator(".scenario:visible").count() == 7
    page.fill("#search", "CFI_code")
    assert (page.locator(".scenario:visible").count(), page.locator("#rules tr[data-status]:visible").count()) == (1, 0)


@pytest.mark.parametrize("width", [1280, 375])
def test_claims_that_are_not_proven_come_first(browser, tmp_path, width):
    claims = [
        Claim(id="mass_cancel.all", status="proven", scenarios=["a/one", "a/two"]),
        Claim(id="mass_cancel.issuer", status="not_tried", reason="no Issuer(106)"),
        Claim(id="mass_action.underlying_issuer", status="unproven", reason=NASTY, scenarios=["a/three"]),
    ]
    write_report(Report(verdict="incomplete", findings=[], scenarios=[], claims=claims), tmp_path)
    page = visit(browser, SimpleNamespace(out=tmp_path), width, java_script_enabled=False)
    assert page.locator("h1").inner_text() == "INCOMPLETE: 1 of 3 claims proven, 1 not tried, 1 unproven"
    section = page.locator("#claims")
    assert section.locator("code").all_inner_texts() == [claim.id for claim in reversed(claims)]
    assert all(words in section.inner_text() for words in ("<script>window.hit=1", "a/three", "no Issuer(106)"))
    assert "a/one" not in section.inner_text()
    section.locator(".proofs summary").click()
    assert "a/one, a/two" in section.inner_text()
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
    assert "<script>window.hit=1</script>" in page.locator("#broken").inner_text()
    assert "\\x1b[2J\\x00\\xff" in page.locator(".guilty pre").inner_text()
    assert "]]> [red]*b*" in ElementTree.parse(run.out / "junit.xml").find(".//failure").get("message")
    page.set_content(MarkdownIt("commonmark").enable("table").render((run.out / "summary.md").read_text()))
    cells = page.locator("table").first.locator("td")
    assert (page.locator("a, img, script, em, h1").count(), cells.count()) == (0, 5)
    assert "[red]*b* [l](http://x.test) |" in cells.last.inner_text()
    assert "[red]" in run.output
    assert not {"\x1b", "\x00"} & set(run.output)
