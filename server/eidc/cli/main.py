"""The entry point: gathers the commands, and turns bad input into a message."""

import importlib
import pkgutil
import sys

import typer

from eidc.cli import commands
from eidc.model.problems import InputError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="An international seismic data centre.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)
    return app


def main() -> None:
    try:
        build_app()(prog_name="eidc")
    except InputError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}" if error.filename else str(error))
