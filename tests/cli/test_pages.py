"""The site and the reports, opened from disk in headless Chromium."""

import re
import shutil
from html import unescape
from urllib.parse import unquote

import pytest

import wesm
from tests.cases import INVOICE, SMALL, write_case

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A phone's screen. The test fails on a console error, a dialog, or a request that is not for a file."""
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}, offline=True), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )
    yield page
    page.close()
    assert faults == []


def opened(page, path):
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 390, f"{path.name} is wider than a phone"
    return page


def drilled(page):
    details = page.locator(".drill")
    for _ in range(3):
        details = details.locator("> details").first
        details.locator("> summary").click()
    return details.locator(".working").first.inner_text()


def broken_links(folder):
    pages = {path.resolve(): path.read_text("utf-8") for path in folder.rglob("*.html") if path.name != "404.html"}
    ids = {path: set(re.findall(r'id="([^"]+)"', text)) for path, text in pages.items()}
    for path, text in pages.items():
        for link in set(re.findall(r'(?:href|src)="([^"]*)"', text)):
            file, _, anchor = unquote(unescape(link)).partition("#")
            target = (path.parent / file).resolve() if file else path
            if not file.startswith("data:") and (not target.exists() or (anchor and anchor not in ids[target])):
                yield path.name, link


def test_the_verification_report(page, tmp_path):
    name = "<script>alert(1)</script>"
    invoice = INVOICE + f"{name},2026-06,energy_trading_amount,-32000,,\n"
    case = write_case(tmp_path / "case", resources=SMALL["resources"].replace("DU", name), invoice=invoice)
    wesm.verify(case).write(tmp_path)
    text = opened(page, tmp_path / "report.html").inner_text("body")
    assert name in text and text.index("PHP 400.00") < text.index(name)
    assert "1,200 * (-9)" in drilled(page)
    assert list(broken_links(tmp_path)) == []


@pytest.mark.parametrize("job", ["audit", "compare", "dispatch"])
def test_another_report(page, example, tmp_path, job):
    case = example("dispatch")
    result = wesm.dispatch(case)
    if job == "audit":
        result.write(tmp_path / "run")
        result = wesm.audit(tmp_path / "run")
    if job == "compare":
        amended = wesm.rulebook([example("drafts") / "higher-trigger.toml"])
        result = wesm.compare(case, amended, sweep="price_trigger_threshold=0.2,0.4")
    result.write(tmp_path / "out")
    opened(page, tmp_path / "out/report.html")
    assert page.locator("svg").count() and "SHA-256" in page.content()
    assert job == "audit" or "=" in drilled(page)
    assert list(broken_links(tmp_path / "out")) == []


def test_the_reference_with_a_draft(page, example, tmp_path):
    site = tmp_path / "site"
    wesm.reference(site, rulebook=wesm.rulebook([example("drafts") / "reversed-sign.toml"]))
    assert list(broken_links(site)) == []
    for path in [*site.glob("[!4]*.html"), *site.glob("reference/*.html")]:
        opened(page, path)
    opened(page, site / "reference/rules/spot_loss_payment.html")
    assert page.locator("math").count() and page.locator("ins").count() and "9.4.2" in page.inner_text("article")
    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator(".md-search__input").press_sequentially("narapa")
    page.locator(".md-search-result__link[href*=non_administered_region_adjustment]").first.wait_for()
