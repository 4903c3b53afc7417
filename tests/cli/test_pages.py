"""The site and the reports, opened from disk in headless Chromium."""

import re
import shutil
from html import unescape
from urllib.parse import unquote

import pytest

import wesm
from tests.cases import INVOICE, SMALL, write_case
from wesm.site.interface_pages import docstring_parts

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")

MARKED_UP = "<b>bold</b> `code` *stars* [link](x.html)\n\n# heading\n```\nfenced\n```\n<script>alert(1)</script>"
LEVY = f"""
title = '''{MARKED_UP}'''
effective = 2030-02-10
[parameters.Levy_Share]
value = 0.5
unit = ""
[inputs.levy_rate]
table = "Levy_Rates"
column = "<i>rate</i>"
per = "resource and interval"
unit = "PHP/MWh"
missing = 0
[rules.levy_due]
formula = "Total(Levy_Share * levy_rate * Abs(GESQ), by=owner, where=counted)"
unit = "PHP"
per = "participant and interval"
[rules.late_levy]
formula = "Levy_Share * fuel_cost"
unit = "PHP/MWh"
per = "resource"
[lines.levy]
rule = "levy_due"
direction = "charged"
"""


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


@pytest.fixture(scope="module")
def levy_reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("levy")
    (folder / "levy.toml").write_text(LEVY)
    wesm.reference(folder / "site", rulebook=wesm.rulebook([folder / "levy.toml"]))
    return folder / "site/reference"


def row_of(page, anchor):
    return page.locator(f'tr:has([id="{anchor}"])')


def test_the_reference_lists_a_drafts_line(page, levy_reference):
    assert list(broken_links(levy_reference.parent)) == []
    opened(page, levy_reference / "lines.html")
    names = page.locator("article td:first-child").all_text_contents()
    assert names == ["energy_trading_amount", "nss_allocation", "other_trading_amount", "market_fee", "levy"]
    _, direction, rule, amounts, start = row_of(page, "levy").locator("td").all_text_contents()
    assert (direction, rule, start) == ("charged", "billed_levy (Draft)", "10 February 2030")
    assert "levy_due" in amounts


def test_an_input_and_its_column_link_to_each_other(page, levy_reference):
    row = row_of(opened(page, levy_reference / "glossary.html"), "levy_rate")
    assert "Table Levy_Rates, column <i>rate</i>. An absent row means 0 PHP/MWh." in row.text_content()
    assert "It is prepared by memberships." in row_of(page, "direct_member").text_content()
    row.locator("a").click()
    page.wait_for_url("**/inputs.html#*")
    page.locator("tr:has(:target) a").click()
    page.wait_for_url("**/glossary.html#levy_rate")


def test_a_drafts_rule_has_a_worked_example_or_says_why_not(page, levy_reference):
    text = opened(page, levy_reference / "rules/levy_due.html").inner_text("article")
    assert "made up" in text and "for P1 = 25.00 PHP" in text  # half of 5 PHP/MWh on 10 MWh
    assert "made-up market lacks fuel_cost" in opened(page, levy_reference / "rules/late_levy.html").inner_text(
        "article"
    )


@pytest.mark.parametrize("name", ["rules", "inputs", "glossary", "parameters", "rules/levy_due"])
def test_a_drafts_text_stays_text(page, levy_reference, name):
    text = opened(page, levy_reference / f"{name}.html").inner_text("article")
    assert " ".join(MARKED_UP.split()) in " ".join(text.split())
    assert page.locator("article :is(b, i, em, script), #heading").count() == 0


def test_a_docstrings_examples_are_code_blocks():
    docstring = (
        "Adds `up`.\n\nFor example:\n    >>> 1 < 2  # doctest: +SKIP\n    True\n\n>>> table\n   a\n0  1\n\nDone."
    )
    assert docstring_parts(docstring) == [
        "<p>Adds <code>up</code>.</p>",
        "<p>For example:</p>",
        "<pre><code>&gt;&gt;&gt; 1 &lt; 2\nTrue</code></pre>",
        "<pre><code>&gt;&gt;&gt; table\n   a\n0  1</code></pre>",
        "<p>Done.</p>",
    ]


def test_the_meeting_s_page(page, tmp_path):
    title = "<b>Levy</b> & more"
    (tmp_path / "draft.toml").write_text(
        f'title = "{title}"\neffective = 2026-01-26\n[rules.energy_trading_amount]\n'
        "formula = 'current - Amount(10, \"PHP/MWh\") * Abs(GESQ)'"
    )
    wesm.compare(write_case(tmp_path / "case"), wesm.rulebook([tmp_path / "draft.toml"])).write(tmp_path / "out")
    opened(page, tmp_path / "out/report.html")
    assert page.inner_text("h1") == title and "2026-01-26" in page.inner_text("header")
    # GENCO's 30 MWh cost it 300 of its 30,000.
    row = page.locator("tr", has_text="GENCO").first.locator("td").all_text_contents()
    assert row == ["GENCO", "30,000.00", "29,700.00", "-300.00", "-1.00", "-10.00"]
    added = "".join(page.locator(".redline ins math .changed").all_text_contents())
    assert "10\N{NO-BREAK SPACE}PHP/MWh" in added and "FEDP" not in added
    assert not page.locator(".redline del .changed").count() and "GESQ, BCQ in MWh" in page.inner_text(".redline")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1032})  # A4 within its margins
    assert page.locator(".annex").bounding_box()["y"] < 1032
