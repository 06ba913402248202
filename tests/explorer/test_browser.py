"""One real server and one real browser, which the tests share. The last test ends the server."""

import io
import re
import shutil
import signal
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import openpyxl
import pandas as pd
import psutil
import pytest
from selenium.webdriver import ActionChains, Keys

import sjrpm
from tests.creek import simulated_counts, write_counts
from tests.explorer.browser import BROWSER, DRIVER, chromium, explorer
from tests.explorer.conftest import CREEK

MARKUP = "<img src=x onerror=alert(1)>"
SCENARIO = f"""extends = "outlook"
title = "{MARKUP}"
run = {{ start = 2009, end = 2028, after_stocking = 0, species = ["pikeminnow", "razorback", "dace"] }}
species.pikeminnow.common_name = "{MARKUP}"
"""
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2pycG0gc2l4dGVlbiBieQ==",
}
RAZORBACK = ".goal-panel:nth-child(2)"

pytestmark = pytest.mark.filterwarnings("ignore::sjrpm.InputWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    (folder / "own.toml").write_text(SCENARIO, "utf-8")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with explorer(folder, "own.toml") as running:
        yield running


@pytest.fixture(scope="module")
def browser(folder):
    if not (BROWSER and DRIVER):
        pytest.skip("needs Chromium and chromedriver on the PATH")
    with chromium(folder) as page:
        yield page


@pytest.fixture
def page(browser, server):
    """A fresh page, which must end with no error, no markup of the user's, and no outside request."""
    browser.resize(1280, 800)
    browser.open(server[1], 2)
    yield browser
    assert [line for line in browser.driver.get_log("browser") if line["level"] == "SEVERE"] == []
    assert browser.texts("img[src=x], .shiny-output-error") == []
    fetched = browser.script("return performance.getEntriesByType('resource').map(each => each.name)")
    assert fetched
    assert all(name.startswith(server[1]) for name in fetched)


def razorback(page, row):
    return [int(cell.replace(",", "")) for cell in page.texts(f"{RAZORBACK} .{row} td")]


def upload(page, name, path, text):
    path.write_text(text, "utf-8")
    page.find(f"#{name}_file").send_keys(str(path))
    page.says(f"#{name}_said", path.name)


def test_by_keyboard_alone_a_lever_changes_the_answer_against_the_pinned_one(page, folder):
    def tab_to(selector):
        for _ in range(60):
            if page.script("return document.activeElement.matches(arguments[0])", selector):
                return ActionChains(page.driver)
            ActionChains(page.driver, 0).send_keys(Keys.TAB).perform()
        pytest.fail(f"Tab never reaches {selector}")

    (before,) = razorback(page, "final")
    tab_to("#pin").send_keys(Keys.ENTER).perform()
    page.says("#changed", "Nothing yet")
    page.script("document.querySelector('nav a').focus()")
    tab_to("[data-box=stocking1_number]").send_keys(Keys.END).perform()
    page.says("#changed", "57,000 fish a year, in place of 11,400")
    page.finished(2)
    expected = sjrpm.run(sjrpm.load_scenario(folder / "own.toml", {"stocking.razorback.number": 57000}))
    adults = int(expected["census"].sel(species="razorback", stage="adult", year=2028).sum())
    assert razorback(page, "final") == [adults, before]
    assert adults > before
    assert page.text(f"{RAZORBACK} .gain b").startswith("+")
    pinned = sjrpm.load_scenario(page.download("pinned_scenario", folder / "pinned.toml"))
    assert pinned.settings.stocking["razorback"].number == 11400

    page.type("#stocking1_number", -5)
    page.says("#problem", "stocking.razorback.number")
    assert not page.find("#scenario").is_displayed()
    page.find("#goals")
    page.press("#reset")
    page.until(lambda: razorback(page, "final") == [before, before] and not page.text("#problem"))
    page.press("#unpin")
    page.until(lambda: razorback(page, "final") == [before])


def test_it_fits_both_widths_and_two_tabs_share_no_setting(page, server):
    assert MARKUP in page.text("h1")
    assert MARKUP in page.text("#goals h2")
    assert "No river-wide count was of the adults alone" in page.text("#grounds")
    assert len(page.texts("#field .estimate.fitted")) == 4
    assert len(page.texts("#reaches tr")) == 10
    assert "Baetis" in page.text("#food")
    first, before = page.driver.current_window_handle, razorback(page, "final")
    page.each("details", "each.open = true")
    for width, grounds in ((1280, "#grounds h2"), (390, "footer [href='#grounds']")):
        page.resize(width, 800)
        page.script("document.querySelector('#food').scrollIntoView()")
        assert page.each("html, main, #levers", "each.scrollWidth - each.clientWidth") == [0, 0, 0]
        place = page.script("return arguments[0].getBoundingClientRect().toJSON()", page.find(grounds))
        assert 0 < place["top"] < place["bottom"] <= 800
    label = "(each.labels[0] ?? document.getElementById(each.getAttribute('aria-labelledby'))).textContent"
    assert all(page.each("input, select", label))

    page.type("#stocking1_number", 0)
    page.until(lambda: razorback(page, "final") < before)
    page.driver.switch_to.new_window("tab")
    page.open(server[1], 1)
    assert razorback(page, "final") == before
    page.driver.close()
    page.driver.switch_to.window(first)
    assert razorback(page, "final") < before


def test_what_is_uploaded_and_set_is_downloaded_and_repeats(page, folder, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upload(page, "log", tmp_path / "bad.csv", f"year,species,number,age\n2020,razorback,{MARKUP},2\n")
    refused = cli("run", folder / "own.toml", "--set", "stocking.record.table=bad.csv")
    assert refused.err.splitlines()[-1] == f"Error: {page.text('#log_said .error')}"
    upload(page, "log", tmp_path / "good.csv", "year,species,number,length_mm\n2020,razorback,90000,400\n")
    page.says("#changed", "90,000 fish")
    upload(
        page, "counts", tmp_path / "counts.csv", "year,species,stage,abundance\n2021,razorback,adult,2500\n"
    )
    page.says(f"{RAZORBACK} .estimate", "2021: 2,500")
    page.type("#search", "razorback adult mortality")
    page.says("#known", "species.razorback.mortality.adult is")
    assert "Plausible range: 0.13 to 0.34. It is fitted" in page.text("#known")
    page.type("#value", 0.3)
    page.press("#set")
    page.type("#title", "=1+1")
    page.type("#drought_percent", 50)
    page.says("#changed", "50% of the usual")
    page.says("#changed", "is 30%")
    page.finished(2)

    scenario = page.download("scenario", folder / "explored.toml")
    (tmp_path / "good.csv").unlink()
    census = pd.read_csv(io.StringIO(cli("run", scenario, "--csv").out)).set_index(
        ["year", "species", "stage"]
    )
    assert razorback(page, "final") == [int(census.loc[2028, "razorback", "adult"].item())]
    assert cli("run", scenario, "--replicates", 2).code == 0
    spread = sjrpm.load_result("explored-risk.nc")["census_quantile"]
    median = spread.sel(quantile=0.5, year=2028, species="razorback", stage="adult").item()
    assert razorback(page, "median") == [int(median)]

    brief = page.download("brief", folder / "explored.html").read_text("utf-8")
    assert "sjrpm run explored.toml --replicates 2" in brief
    assert MARKUP not in brief
    book = openpyxl.load_workbook(page.download("workbook", folder / "explored.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert any(cell.value in (median, int(median)) for cell in cells)


def test_a_saved_scenario_opens_again_with_its_second_lot_and_its_year(page, folder, tmp_path):
    page.type("#lot1_number", 9000)
    page.type("#answer_year", 2031)
    page.type("#title", "Two lots")
    page.says("#changed", "9,000 fish a year")
    page.says("#goals", "Fish in 2031")
    before, saved = razorback(page, "final"), page.download("scenario", folder / "explored.toml")

    (tmp_path / "prying.toml").write_text(f"extends = '{folder / 'own.toml'}'", "utf-8")
    page.send_files("#open_file", tmp_path / "prying.toml")
    page.says("#opening .error", "is outside the folder that you chose")
    page.send_files("#open_file", saved)
    page.says("h1", "Two lots")
    page.says("#goals", "Fish in 2031")
    assert razorback(page, "final") == before
    assert page.find("#stocking2_number").get_property("value") == "9000"


def test_the_sweep_and_the_budget_search_each_give_a_picture(page, folder):
    page.click("young_run")
    page.says("#young_found", "of the 12 variants")
    assert "Background mortality of age-0" in page.text("#young_found")
    assert "A sweep" in page.download("young_brief", folder / "young.html").read_text("utf-8")
    page.click("budget_run")
    page.says("#budget_job .error", "Option 1: give a cost above 0")
    page.choose("#budget_action1", "Nothing")
    page.type("#budget_cost2", 10)
    page.type("#budget_budget", 50000)
    page.click("budget_run")
    page.says("#budget_found", "the best mix is to stock 5,000 razorback sucker of 325 mm")
    for study in ("young", "budget"):
        assert min(page.each(f"#{study}_found > figure img", "each.naturalWidth")) > 0
    page.type("#stocking1_number", 0)
    page.says("#young_stale", "The levers have moved")


def test_the_capacity_can_be_stopped_and_gives_a_picture(page):
    page.click("capacity_run")
    page.says("#capacity_job", "Running the model")
    page.click("capacity_job_stop")
    page.says("#capacity_job", "Stopped")
    assert not page.text("#capacity_found")
    page.click("capacity_run")
    page.says("#capacity_found", "adult")
    assert min(page.each("#capacity_found > figure img", "each.naturalWidth")) > 0


def test_another_rivers_folder_opens_and_takes_a_goal(page, tmp_path):
    for name in ("scenario.toml", "other.toml"):
        (tmp_path / name).write_text(CREEK, "utf-8")
    page.send_files("#open_folder", tmp_path)
    page.says("#which", "several scenarios")
    page.click("open_chosen")
    page.says("h1", "A creek")
    page.says("#goals", "Adult creek trout")
    assert not re.search(
        "San Juan|pikeminnow|razorback|catfish|Spring releases", page.text("#levers, #goals")
    )
    page.type("#goal_of0", 1)
    page.says("#goals", "chance of 1 or more in 2030")
    page.click("young_run")
    page.says("#young_found", "The goal of 1 adult creek trout is met")


def menu(key):
    return f"[data-choice='{key}']"


def open_creek(page, folder):
    (folder / "creek.toml").write_text(CREEK, "utf-8")
    page.send_files("#open_file", folder / "creek.toml")
    page.says("h1", "A creek")
    page.says("#goals", "Adult creek trout")


def test_an_update_shows_what_it_understood_and_waits_for_every_answer(page, tmp_path):
    (log := tmp_path / "a&amp;b.csv").write_text(
        f"year,species,number,age,{MARKUP}\n2020,razorback,300,2,x\n2022,razorback,400,2,x", "utf-8"
    )
    (counts := tmp_path / "counts.csv").write_text("year,species,abundance\n2020,razorback,300", "utf-8")
    (empty := tmp_path / "empty.csv").touch()
    page.send_files("#data_file", log, counts, empty)
    page.says("#reading .error", "empty.csv")
    page.press("[data-value='empty.csv']")
    page.says("#ready", "Before the update can start")
    assert page.texts("#understood h3") == [log.name, counts.name]
    assert not page.find("[data-send=update]").is_enabled()
    page.script("Shiny.setInputValue('update', 'anyway')")
    page.says("#updating .error", "Nothing was written")

    page.choose(menu("2.ages.razorback"), "Age 2 and up")
    page.until(lambda: not page.texts(".menu.open:has([data-choice^='2.'])"))
    page.choose(menu("1.kind"), "Stocking")
    page.says("#ready", "700 fish, where the scenario had 34,200")
    assert page.find("[data-send=update]").is_enabled()
    assert MARKUP in page.text("#understood")
    page.choose(menu("1.gaps.razorback"), "As before")
    page.says("#ready", "700 fish, where the scenario had 22,800")
    page.click("update")
    page.says("#updating", "% done")
    page.click("updating_stop")
    page.says("#updating", "Stopped")
    page.choose(menu("1.kind"), "Nothing to use")
    page.until(lambda: page.text("#ready") and "stocking of razorback" not in page.text("#ready"))
    assert "sjrpm-" not in page.text("[data-view=update]")


@pytest.mark.slow
def test_two_yearly_updates_need_no_terminal(page, folder, tmp_path):
    def finished():
        page.click("update")
        page.says("#finished", "The update is finished")
        page.driver.switch_to.frame(page.find("iframe"))
        assert page.find("#answer").text
        assert "sjrpm-" not in page.driver.page_source
        page.driver.switch_to.default_content()
        saved = page.download("updated", folder / "updated.zip")
        shutil.unpack_archive(saved, unpacked := tmp_path / f"update{len(list(tmp_path.iterdir()))}")
        return saved, unpacked

    counts = simulated_counts(5)
    open_creek(page, tmp_path)
    page.type("#update_end", 2035)
    page.send_files("#data_file", write_counts(tmp_path, counts[counts.year < 2010]))
    page.says("#ready", "Start the update")
    saved, first = finished()
    page.says("#goals", "Fish in 2035")
    adults = sjrpm.run(first / "scenario.toml")["census"].sel(stage="adult", year=2035).sum()
    assert page.text(".final td") == f"{int(adults):,}"

    # A scenario that is saved from the updated one keeps the earlier data too.
    for zipped in (page.download("scenario", folder / "explored.zip"), saved):
        address = page.driver.current_url.partition("#")[0]
        page.send_files("#open_file", zipped)
        page.until(lambda address=address: not page.driver.current_url.startswith(address))
        page.says("#goals", "Fish in 2035")
        page.send_files("#data_file", write_counts(tmp_path, counts[counts.year == 2010], "later.csv"))
        page.says("#ready", "Start the update")
    both = pd.read_csv(finished()[1] / "record" / "observations.csv")
    assert sorted(both["value"]) == sorted(counts["abundance"])


def test_it_answers_only_its_own_page(server):
    process, address = server
    own = urlsplit(address)

    def status(path, method="GET", **headers):
        connection = HTTPConnection(own.hostname, own.port, timeout=60)
        connection.request(method, path, headers=headers)
        code = connection.getresponse().status
        connection.close()
        return code

    # On Windows, a virtual environment's python starts the real one as its child.
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
    listening = [each.laddr for one in family for each in one.net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", own.port)]
    assert status("/") == status("/", Host=f"localhost:{own.port}") == 200
    assert status("/websocket/", Origin=address.rstrip("/"), **SOCKET) == 101
    other = f"other.test:{own.port}"
    for headers in (
        {"Host": other},
        {"Host": other, "Origin": f"http://{other}"},
        {"Origin": "http://other.test"},
        {"Origin": f"http://127.0.0.1:{own.port + 1}"},
        {"Origin": "null"},
    ):
        assert status("/", **headers) == status("/websocket/", **headers, **SOCKET) == 403
    assert (status("/static/explorer.css"), status("/static/../levers.toml")) == (200, 404)
    assert status("/session/a/upload/b", "POST") == 405


def test_a_port_in_use_gets_a_message(server, cli):
    port = urlsplit(server[1]).port
    refused = cli("explore", "--port", port, "--no-browser")
    assert (refused.code, refused.out) == (2, "")
    assert f"Port {port} is in use" in refused.err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_it_while_it_works(browser, server):
    process, address = server
    browser.driver.get(address)
    browser.type("#replicates", 5000)
    browser.says("#status", "of 5,000")
    process.send_signal(signal.SIGINT)
    assert process.wait(30) in (130, 0)  # 0 if it inherits an ignored Ctrl-C, as in the background
    browser.says("#problem", "The explorer has stopped")
