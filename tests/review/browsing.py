"""Drives the page in real Chromium."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.rigs import wait_for

PHONE = {"width": 390, "height": 664}  # what Safari's bars leave of a 390 by 844 screen


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def expect_notice(page, text):
    expect(page.get_by_role("status")).to_contain_text(text)


def expect_heading(page, text):
    expect(page.get_by_role("heading", level=1)).to_have_text(text)


def wait_for_audio(page, condition):
    audio = page.locator("audio")
    wait_for(lambda: audio.evaluate(f"audio => {condition}"), condition)


def assert_accessible(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    findings = page.evaluate(
        """async () => (await axe.run({resultTypes: ["violations"]})).violations.flatMap(
            (rule) => rule.nodes.map((node) => `${rule.id}: ${node.html}`))"""
    )
    assert findings == [], page.url
