import os
import subprocess
import sys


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
