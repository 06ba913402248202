"""A real `sjrpm explore`, and a real browser on it. The benchmark uses these too."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars"
)


@contextmanager
def explorer(folder, *arguments):
    """The process, and the address that it printed."""
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    with subprocess.Popen(
        [sys.executable, "-m", "sjrpm", "explore", "--no-browser", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield process, address
        finally:
            process.kill()


@contextmanager
def chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in (*FLAGS.split(), *as_root):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Given the driver's path, Selenium looks for none on the network.
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield Page(driver)


class Page:
    def __init__(self, driver):
        self.driver, self.script, self.patience_seconds = driver, driver.execute_script, 120

    def open(self, address, replicates):
        self.driver.get(address)
        self.type("#replicates", replicates)
        self.finished(replicates)

    def resize(self, width, height):
        """A window cannot be as narrow as a phone, but its page can."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def find(self, selector):
        """With its view and its section open."""
        element = self.driver.find_element(By.CSS_SELECTOR, selector)
        self.script("arguments[0].closest('details')?.setAttribute('open', '')", element)
        if view := self.script("return arguments[0].closest('[data-view][hidden]')?.dataset.view", element):
            self.press(f"nav [href='#{view}']")
            self.until(lambda: self.texts(f"[data-view={view}]:not([hidden])"))
        return element

    def each(self, selector, code):
        found = "[...document.querySelectorAll(arguments[0])]"
        return self.script(f"return {found}.map(each => {code})", selector)

    def texts(self, selector):
        return self.each(selector, "each.textContent.trim()")

    def text(self, selector):
        return " ".join(self.texts(selector))

    def type(self, selector, value):
        field = self.find(selector)
        self.script("arguments[0].focus(); arguments[0].select()", field)
        field.send_keys(str(value), Keys.TAB)

    def press(self, selector):
        self.find(selector).send_keys(Keys.ENTER)

    def click(self, name):
        """A button that sends the input `name`."""
        self.press(f"[data-send={name}]")

    def choose(self, selector, words):
        Select(self.find(selector)).select_by_visible_text(words)

    def send_files(self, selector, *paths):
        self.find(selector).send_keys("\n".join(map(str, paths)))

    def download(self, button, path):
        path.unlink(missing_ok=True)
        self.until(lambda: self.texts(f"#{button}:not(.disabled)"))
        self.press(f"#{button}")
        self.until(lambda: path.exists() and path.stat().st_size)
        return path

    def until(self, condition):
        return WebDriverWait(self.driver, self.patience_seconds, 0.1).until(lambda _: condition())

    def says(self, selector, words):
        self.until(lambda: words in self.text(selector))

    def finished(self, replicates):
        self.says("#status", f"Finished: {replicates:,} of")
