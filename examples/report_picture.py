"""Take the README's picture of the report, as report.png. It needs Playwright and Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import bayeslayer as bl

result = bl.fit(bl.datasets.load("sample"), "binding")
bl.write_report(result, path := Path("report.html").resolve(), result.rank(30, missing=0.15))
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.goto(path.as_uri())
    page.locator(".pair input").first.check()
    page.locator(".pair .open button").nth(1).click()
    page.screenshot(path="report.png")
