"""The app from end to end in headless Chromium."""

import shutil
import tomllib

import openpyxl
import pytest

import wesm
from tests.app.running import PATIENCE
from tests.cases import INVOICE, SMALL

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")

MARKUP = "<img src=x onerror=alert(1)>"
MOST_TABS = 80


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(chromium, app):
    """The test fails on a console error, a native dialog, or a request to anything but the app, in any tab."""
    context = chromium.new_context(viewport={"width": 390, "height": 800})
    context.set_default_timeout(PATIENCE * 1000)
    faults = []
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.url.startswith((app.address, "data:")) or faults.append(request.url))
    page = context.new_page()
    page.goto(app.address)
    yield page
    context.close()
    assert faults == []


def see(page, text):
    page.get_by_text(text).first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390, f"{page.title()} is wider than a phone"


def click(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def saved(page, name, folder):
    with page.expect_download() as download:
        click(page, name)
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def drop(page, *paths):
    """As the desktop does it, so that the browser itself lists what a folder holds."""
    see(page, "Drop files")
    page.wait_for_load_state()
    zone = page.locator(".drop").bounding_box()
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": zone["x"] + 9, "y": zone["y"] + 9, "data": data})


def tab_to(page, text, *keys):
    """Goes there with the Tab key alone, and presses keys."""
    page.wait_for_load_state()
    for _ in range(MOST_TABS):
        page.keyboard.press("Tab")
        if page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).innerText").startswith(text):
            for key in keys:
                page.keyboard.press(key)
            return
    pytest.fail(f"{text} cannot be reached by keyboard")


def test_from_untidy_workbooks_to_a_verdict_and_on_to_next_month(page, app, example, tmp_path):
    """The feeders take 800 kWh in each of 288 intervals. docs/untidy-workbooks.md works out the 475,200."""
    untidy = example("untidy")
    page.get_by_label("Name of a new case").fill("June")
    click(page, "Start the case")
    drop(page, *untidy.iterdir())
    see(page, "no resource is called Feeder 1, Feeder 2")
    assert page.get_by_title("Prices, 2026-06-25: 288 of 288").count() == 1
    assert page.get_by_title("Meters, 2026-06-25: none").count() == 1

    click(page, "Choose how it is read: Meter June.xlsx")
    for feeder in ("Feeder 1", "Feeder 2"):
        page.get_by_role("combobox", name=feeder).select_option("SYN_COOP_LOAD")
    see(page, "They come to 230.4 MWh")
    page.get_by_label("Sign of the energy").select_option(label="All taken from the grid")
    see(page, "They come to -230.4 MWh")
    click(page, "Save these choices")
    click(page, "Choose how it is read: BCQ June.xlsx, sheet Old supplier")
    see(page, "You chose to leave it out")
    click(page, "Save these choices")
    click(page, "Check the invoice")
    see(page, "Every line of the invoice agrees")

    workbook = openpyxl.load_workbook(saved(page, "Save the workbook", tmp_path), data_only=True)
    assert -475200 in [cell for row in workbook["statement"].values for cell in row]
    assert "-475,200.00" in saved(page, "Save the report", tmp_path).read_text("utf-8")
    assert wesm.verify(app.workspace / "cases/June").verification.computed_php.tolist() == [-475200]
    with page.expect_popup() as report:
        click(page, "Open the report")
    report.value.locator(".drill summary").first.click()  # which its own script makes
    report.value.close()
    click(page, "-475,200.00")
    see(page, "Meter June.xlsx, sheet Readings, row")

    july = tmp_path / "July files"
    july.mkdir()
    for path in untidy.iterdir():
        if path.name != "Our nodes.csv":
            shutil.copy(path, july / path.name.replace("June", "July"))
    click(page, "Start page")
    page.get_by_label("Name of a new case").fill("July")
    page.get_by_label("Take choices and resources from").select_option("June")
    click(page, "Start the case")
    drop(page, july)
    see(page, "July files/Meter July.xlsx")
    click(page, "Check the invoice")
    see(page, "Every line of the invoice agrees")


def test_from_an_edited_formula_to_a_refuted_guarantee_and_its_comparison(page, app, case, tmp_path):
    """A tenth of the surplus of 3 × 800 is kept from DU."""
    page.get_by_label("Title of a new draft").fill("Retain a tenth")
    click(page, "Start the draft")
    page.get_by_label("Search the rules").fill("nss loss allocation")
    see(page, "1 rule or parameter")
    click(page, "nss_loss_allocation")
    see(page, "PDM 9.4.2, 9.5.2. A resource's share")
    assert page.locator(".typeset mfrac").count() == 1
    page.get_by_label("Formula in this draft").fill("0.9 * curent")
    assert page.locator("mark").inner_text() == "curent"
    see(page, "Did you mean current")
    page.get_by_label("Formula in this draft").fill("0.9 * current")
    see(page, "It can be applied")
    click(page, "2. Test and compare")
    click(page, "Stay here")
    click(page, "Keep this change")
    see(page, "This change is in the draft")
    draft = tomllib.loads(saved(page, "Save the draft’s TOML", tmp_path).read_text("utf-8"))
    assert draft["rules"] == {"nss_loss_allocation": {"formula": "0.9 * current"}}

    click(page, "2. Test and compare")
    click(page, "Run the guarantees")
    click(page, "Cancel")
    see(page, "Trying the guarantees was cancelled")
    page.get_by_label("Try the guarantees on").select_option("10")
    click(page, "Run the guarantees")
    page.get_by_label("Compare on").select_option(case.removeprefix("cases/"))
    click(page, "Run the comparison")
    assert "Refuted" in page.locator("article", has_text="allocations sum to the surplus").inner_text()
    assert page.locator("#compare tr", has_text="DU").locator("[data-title=change]").inner_text() == "-240.00"
    see(page, "The rules do not pass")
    assert "Retain a tenth" in saved(page, "Save the committee’s page", tmp_path).read_text("utf-8")


def test_the_demo_by_keyboard_alone(page, app):
    tab_to(page, "Start from the demo", "Enter")
    see(page, "Still needed")
    with page.expect_file_chooser():
        tab_to(page, "Choose files", "Enter")
    tab_to(page, "Check the invoice", "Enter")
    see(page, "2 of 25 invoice lines differ")
    tab_to(page, "-366,210.38", "Enter")
    see(page, "meter.csv, row")
    tab_to(page, "FEDP", "Enter")
    see(page, "prices.csv, row")
    tab_to(page, "1. Files", "Enter")
    see(page, "What was understood")
    tab_to(page, "See how it is read", "Enter")
    see(page, "As it will be read")
    tab_to(page, "It holds", "End")
    see(page, "You chose to leave it out")
    assert page.evaluate("document.activeElement.id") == "table"
    tab_to(page, "Save these choices", "Enter")
    see(page, "What was understood")
    tab_to(page, "Delete this case", "Enter", "Enter")  # the safe answer has the focus
    assert (app.workspace / "cases/Demo").exists()
    page.get_by_role("dialog").wait_for(state="hidden")
    page.keyboard.press("Enter")
    tab_to(page, "Delete", "Enter")
    see(page, "Name of a new case")
    assert not (app.workspace / "cases/Demo").exists()


def test_users_text_stays_text_and_a_namesake_is_asked_about(page, app, empty_case, tmp_path):
    tables = SMALL | {"invoice": INVOICE + f"DU,2026-06,ETA,-32400,,\nDU,2026-06,{MARKUP},1,,\n"}
    for name, text in tables.items():
        (tmp_path / f"{name} {MARKUP}.csv").write_text(text.replace("DU", MARKUP).replace("LOAD", f"{MARKUP}2"))
    page.goto(f"{app.address}{empty_case}/")
    drop(page, *tmp_path.iterdir())
    see(page, "What was understood")
    meter = f"meter {MARKUP}.csv"
    kept = (tmp_path / meter).read_text()
    (tmp_path / meter).write_text("another")
    drop(page, tmp_path / meter)
    see(page, f"is here already: {meter}")
    click(page, "Keep what is here")
    see(page, "Copied 0 files")
    assert (app.workspace / empty_case / meter).read_text() == kept
    for link, shown in {
        f"See how it is read: {meter}": f"{MARKUP}2",
        "2. Choices": "own names for lines",
        "3. Verdict": "Tolerance",
        "Check the invoice": "The rules give no such line",
        "-32,400.00": f"{meter}, row",
    }.items():
        click(page, link)
        see(page, shown)
        assert page.locator("img").count() == 0
