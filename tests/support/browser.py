"""A real Chromium for the review desk's tests."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

from playwright.sync_api import Error, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_INSTALL_SECONDS = 600
_ADVICE = (
    "The browser tests need Chromium, and could neither find nor install it. Install it with "
    "`sudo apt-get install chromium` (or your system's package), "
    "or with `python -m playwright install --with-deps chromium`."
)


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
        _run("apt-get", "install", "--yes", "--no-install-recommends", "chromium", "fonts-liberation")


def _run(*command):
    with suppress(OSError, subprocess.TimeoutExpired):
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, timeout=_INSTALL_SECONDS, check=False)
