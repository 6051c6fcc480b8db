import json
import shutil

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

MARKUP = "</script><img src=x onerror=alert(1)><b>bold</b>"
AWKWARD = '50% #1 & "Ç"?'
STATIONS = {
    "A10": {"latitude": -23.0, "longitude": -50.0, "error": 0.02},
    "<b>": {"latitude": -23.0, "longitude": -49.9, "error": 0.3, "warnings": MARKUP},
    "A9": {"latitude": -23.1, "longitude": -49.8, "status": "failed", "failure": "raw/A9.txt, line 7: no number"},
    AWKWARD: {"error": 0.09},
}


@pytest.fixture(scope="module")
def report(make_report):
    return make_report(STATIONS, label=MARKUP)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a lone copy of a report. Whatever the test then does, the console stays empty and nothing is fetched."""
    copy = tmp_path / "sent.html"
    browser.get("about:blank")
    browser.get_log("performance")

    def open_copy(report, place=""):
        browser.get(shutil.copy(report, copy).as_uri() + place)
        return browser

    yield open_copy
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url.split("#")[0] for url in asked if not url.startswith("data:")} == {copy.as_uri()}
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_elements(By.CSS_SELECTOR, selector)


def names(page):
    return [link.text for link in find(page, "#table a.name") if link.is_displayed()]


def wait_for_station(page, name):
    script = "return document.querySelector('#station h1')?.textContent"
    WebDriverWait(page, 20, 0.05).until(lambda _: page.execute_script(script) == name)


def test_the_overview_has_each_stations_status_warnings_and_failure(visit, report):
    page = visit(report)
    assert [row.get_attribute("data-status") for row in find(page, "#table tbody")] == ["ok", "check", "failed", "ok"]
    assert "raw/A9.txt, line 7: no number" in find(page, "#table")[0].text
    assert [mark.text for mark in find(page, "#table mark")] == ["30.0"]
    assert len(find(page, ".place")) == 3 and [link.text for link in find(page, ".unmapped")] == [AWKWARD]


def test_users_text_is_shown_as_text(visit, report):
    page = visit(report)
    assert names(page) == list(STATIONS)
    assert find(page, ".label")[0].text == MARKUP and MARKUP in find(page, "#table")[0].text
    page.find_element(By.LINK_TEXT, "<b>").click()
    wait_for_station(page, "<b>")
    assert not find(page, "#table b, #station b, header b, svg b, img[src=x]")


def test_the_table_sorts_and_filters(visit, report):
    page = visit(report)
    buttons = {button.text.split("\n")[0]: button for button in find(page, "thead button")}
    buttons["Error of Z"].click()
    assert names(page) == ["A10", AWKWARD, "<b>", "A9"]
    buttons["Error of Z"].click()
    assert names(page) == ["<b>", AWKWARD, "A10", "A9"]
    find(page, "#filter")[0].send_keys("a1")
    assert names(page) == ["A10"]
    find(page, "#filter")[0].send_keys("\b")
    buttons["Station"].click()
    assert names(page)[-2:] == ["A9", "A10"]
    Select(find(page, "#status")[0]).select_by_visible_text("failed")
    assert names(page) == ["A9"]


def test_the_map_the_steps_and_the_back_button_lead_where_they_say(visit, report):
    page = visit(report)
    find(page, ".place a[href$='A10'] path")[0].click()
    wait_for_station(page, "A10")
    widths = "return [...document.querySelectorAll('#station img')].map((image) => image.naturalWidth)"
    WebDriverWait(page, 20, 0.05).until(lambda _: page.execute_script(widths) == [90] * 5)
    for name in ("<b>", "A9", AWKWARD):
        find(page, "a[rel=next]")[0].click()
        wait_for_station(page, name)
    page.back()
    wait_for_station(page, "A9")
    assert "This station has no results." in find(page, "#station")[0].text
    page.find_element(By.LINK_TEXT, "Sections").click()
    WebDriverWait(page, 20, 0.05).until(lambda _: find(page, "#section img")[0].is_displayed())


@pytest.mark.parametrize("width", [500, 1220, 1360])
def test_the_table_never_makes_the_page_wider_than_the_window(browser, make_report, width):
    size = browser.get_window_size()
    browser.set_window_size(width, 900)
    try:
        browser.get(make_report({"A": {"halves_difference": 0.5, "halves_sigma": 12, "halves_agree": 0}}).as_uri())
        assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    finally:
        browser.set_window_size(**size)


def test_a_survey_of_200_opens_at_a_link_and_decodes_one_stations_figures(visit, make_report):
    stations = {f"S{k}": {"latitude": k % 14 / 50, "longitude": k // 14 / 50} for k in range(200)}
    page = visit(make_report(stations), "#station/S199/models")
    wait_for_station(page, "S199")
    assert len(find(page, "img")) == 8 + 5 and len(find(page, ".place")) == 200
