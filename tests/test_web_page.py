"""The operator's page in a real browser."""

import pytest
from harness import Raw
from members import SMALL, Member, client_profile, new_client, obey, running
from playwright.sync_api import expect

REFUSED = "by_hand/refused[mass-cancel]"
NASTY = "<img src=x onerror='window.hit=1'><script>window.hit=1</script>" + "W" * 90


@pytest.fixture
def phone(browser):
    page = browser.new_context(viewport={"width": 360, "height": 640}).new_page()
    page.requested, errors = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    assert (errors, page.evaluate("window.hit")) == ([], None)
    page.context.close()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def press(page, name, key="Enter"):
    """Goes by Tab to the control with this text."""
    for _ in range(40):
        page.keyboard.press("Tab")
        said = page.evaluate("(document.activeElement.closest('label') ?? document.activeElement).textContent")
        if said.startswith(name):
            return page.keyboard.press(key)
    raise AssertionError(f"the keyboard does not reach {name}")


def test_a_certification_by_keyboard_on_a_phone(tmp_path, phone):
    class NastyIds:
        def new_id(self, kind):
            return super().new_id(kind) + NASTY * (kind == "N")

    profile, title = client_profile(supports=SMALL), phone.locator("#title")
    with Member(tmp_path, profile, "-k", REFUSED) as member:
        phone.goto(member.link)
        expect(title).to_have_text("Log on")
        for value in (str(profile.session.port), "FIXT.1.1", "FIRM1", "VENUE"):
            expect(phone.locator("#connection")).to_contain_text(value)
        with Raw(profile.session.port, NASTY):
            expect(phone.locator("#logon")).to_contain_text("refused: no session is set up for <img src=x")
        assert fits(phone)
        with running(new_client(profile, NastyIds)) as client:
            prompt = member.play(client, "send")
            expect(phone.locator("#prompt")).to_contain_text("send 6 limit orders")
            expect(phone.locator("#prompt")).to_contain_text("Side(54) = 1 (buy)")
            for count, message in enumerate(prompt["send"]):
                expect(phone.locator("#sent")).to_contain_text(f"{count} of 6")
                obey(client, message["values"])
            expect(phone.locator("#messages")).to_contain_text("The venue sent ExecutionReport(8)")

            member.play(client, "open_orders")
            expect(title).to_have_text("Which orders are open?")
            expect(title).to_be_focused()
            assert (phone.locator("input").count(), fits(phone)) == (6, True)
            press(phone, "Send my answer")
            expect(title).to_have_text("This scenario did not pass")
            expect(phone.locator("#prompt")).to_contain_text("forgotten live orders")
            expect(phone.locator("#prompt")).to_contain_text("Due: The client's open orders are those in the venue's")
            assert (member.next_prompt()["kind"], fits(phone)) == ("result", True)
            press(phone, "Try this scenario again")

            member.play(client, "open_orders")
            expect(title).to_have_text("Which orders are open?")
            for name in list(client.open_orders):
                press(phone, f"ClOrdID {name}", "Space")
            # The page polls meanwhile, and must keep the ticks.
            phone.wait_for_timeout(400)
            press(phone, "Send my answer")
            expect(title).to_have_text("The certification is finished", timeout=20_000)
        expect(phone.locator("#results")).to_contain_text(
            "passed A mass cancel that is refused in three ways (2 attempts)"
        )
        with phone.context.expect_page() as opened:
            press(phone, "report.html")
        expect(opened.value.locator("h1")).to_contain_text("CONFORMANT (partial run)")
        expect(opened.value.locator("#attempts")).to_contain_text("1 of 2, not counted")
        assert (fits(opened.value), opened.value.evaluate("window.hit")) == (True, None)
        press(phone, "Close the page")
        member.run.wait().assert_clean()
    assert [url for url in phone.requested if not url.startswith(member.link)] == []


def test_the_page_outlasts_a_restart(tmp_path, phone):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile) as member, running(new_client(profile)) as client:
        phone.goto(member.link)
        member.play(client, "open_orders")
        member.answer(open=obey(client, {"action": "orders"}))
        expect(phone.locator("#latest")).to_contain_text("passed")
        member.run.signal()
        member.run.wait()
        expect(phone.locator("#offline")).to_contain_text("Your progress is saved")
        member.start()
        expect(phone.locator("#offline")).to_be_hidden()
        expect(phone.locator("#title")).to_have_text("Send")
        expect(phone.locator("#latest")).to_contain_text("passed")
