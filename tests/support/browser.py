"""A real Chromium for the review desk's tests."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

from playwright.sync_api import Error, expect, sync_playwright

from eidc.centre.admin import accounts
from tests.support.desk import PASSWORD
from tests.support.fdsn import served
from tests.support.servers import LOOPBACK

WAIT_MS = 120_000
"""The first relocation on a machine compiles the locator."""
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
"""The headless shell comes first, since it does the same work in half the time."""
_INSTALL_SECONDS = 600
_ADVICE = (
    "The browser tests need Chromium, and could neither find nor install it. Install it with "
    "`sudo apt-get install chromium` (or your system's package), "
    "or with `python -m playwright install --with-deps chromium`."
)

expect.set_options(timeout=WAIT_MS)


@contextmanager
def analysts_page(browser, centre, console, path):
    """It is logged in as duty, at that path. Console messages, errors and requests to other hosts go to `console`."""
    with served(centre) as url, browser.new_context(base_url=url, viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(WAIT_MS)
        page = context.new_page()
        page.on("console", lambda message: console.append(message.text))
        page.on("pageerror", lambda error: console.append(error.stack))
        page.on("request", lambda request: request.url.startswith(url) or console.append(request.url))
        give_login(context, centre, "duty")
        page.goto(path)
        yield page


def give_login(context, centre, name):
    """The cookie is set outright, since the login form costs a test one more page."""
    token = accounts.log_in(centre, name, PASSWORD, LOOPBACK)
    context.add_cookies([{"name": f"eidc_{centre.settings.code}", "value": token, "domain": LOOPBACK, "path": "/"}])


def log_in(page, name, path):
    page.goto(f"/login?next={path}")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_label("Password").press("Enter")
    page.wait_for_url(path)


def press(page, *keys, told=None, opens=None):
    for key in keys:
        page.keyboard.press(key)
    if opens:
        page.wait_for_url(opens)
    if told:
        # `expect` would describe the whole page whenever the notice is hidden, which costs more than an edit.
        page.locator("#notice", has_text=re.compile(re.escape(told))).wait_for(state="attached")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


@contextmanager
def chromium():
    """One that is there already, or else one from Playwright or from apt."""
    with sync_playwright() as playwright:
        for install in (None, _install_with_playwright, _install_with_apt):
            if install:
                install()
            if browser := _launch(playwright):
                break
        else:
            raise RuntimeError(_ADVICE)
        try:
            yield browser
        finally:
            browser.close()


def _launch(playwright):
    """None stands for Playwright's own."""
    for path in [*filter(None, map(shutil.which, _NAMES)), None]:
        with suppress(Error):
            return playwright.chromium.launch(executable_path=path)
    return None


def _install_with_playwright():
    _run(sys.executable, "-m", "playwright", "install", "--only-shell", "chromium")


def _install_with_apt():
    if shutil.which("apt-get") and os.geteuid() == 0:
        _run("apt-get", "update")
        for package in _NAMES[:2]:
            _run("apt-get", "install", "--yes", "--no-install-recommends", package, "fonts-liberation")
            if shutil.which(package):
                return


def _run(*command):
    with suppress(OSError, subprocess.TimeoutExpired):
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, timeout=_INSTALL_SECONDS, check=False)


if __name__ == "__main__":
    # `make test` installs it once beforehand, where several workers would race. If that fails, the tests say so.
    with suppress(RuntimeError), chromium():
        pass
