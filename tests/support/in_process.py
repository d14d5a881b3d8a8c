"""The command's real entry point, called in the test's own process."""

import io
import os
import subprocess
import sys
from unittest.mock import patch

from eidc.cli.main import main


def eidc_here(*arguments, stdin=None, **environment):
    """It gives what `command.eidc` gives, and spares seconds of imports where a new process is not the point."""
    texts = {"stdin": stdin or "", "stdout": "", "stderr": ""}
    streams = {name: io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8") for name, text in texts.items()}
    code = 0
    with patch.dict(os.environ, environment), patch.multiple(sys, argv=["eidc", *map(str, arguments)], **streams):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
            if isinstance(code, str):
                print(code, file=sys.stderr)
                code = 1
    for stream in streams.values():
        stream.seek(0)
    return subprocess.CompletedProcess(arguments, code, streams["stdout"].read(), streams["stderr"].read())
