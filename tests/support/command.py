import os
import re
import subprocess
import sys

from typer.testing import CliRunner

from eidc.cli.main import build_app


def eidc(*arguments, stdin=None, **environment):
    """Run the real command, and hold it to never showing a traceback."""
    result = subprocess.run(
        [sys.executable, "-m", "eidc", *map(str, arguments)],
        input=stdin,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def run(*arguments, stdin=None):
    """In this process, which spares each command the loading of the compiled code."""
    return CliRunner().invoke(build_app(), list(map(str, arguments)), input=stdin, catch_exceptions=False)


def sections_of(page):
    """Gives the parts of an event's report by their ids, each on one line."""
    return dict(re.findall(r'<section id="([\w-]+)"(.*?)</section>', " ".join(page.split())))
