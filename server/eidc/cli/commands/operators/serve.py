"""`eidc serve` runs the centre until it is stopped."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


class Role(StrEnum):
    GATEWAY = "gateway"
    WEB = "web"
    WORKER = "worker"


@app.command()
def serve(
    smtp_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="Mail comes in here.", show_default="2525")
    ] = None,
    tcp_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="Messages over TCP.", show_default="2526")
    ] = None,
    http_port: Annotated[int | None, typer.Option(metavar="PORT", help="Pages and FDSN.", show_default="8080")] = None,
    finger_port: Annotated[int | None, typer.Option(metavar="PORT", help="Recent events.", show_default="off")] = None,
    relay: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Without one, mail waits in the outbox.")
    ] = None,
    seedlink: Annotated[
        list[str] | None, typer.Option(metavar="HOST:PORT", help="Take the known stations' streams; may be repeated.")
    ] = None,
    watch: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Take the new records of a growing SDS archive.")
    ] = None,
    listen: Annotated[str | None, typer.Option(metavar="ADDRESS", show_default="127.0.0.1")] = None,
    role: Annotated[list[Role] | None, typer.Option(help="Take only this role; may be repeated.")] = None,
) -> None:
    """Run the centre: mail, TCP, pages, web services and the schedule."""
    import asyncio

    from eidc.centre.archive.watching import checked_folder
    from eidc.centre.core.context import open_centre
    from eidc.cli.serving import service
    from eidc.cli.serving.logs import start_logging
    from eidc.settings import load_settings

    ports = {"smtp_port": smtp_port, "tcp_port": tcp_port, "http_port": http_port, "finger_port": finger_port}
    settings = load_settings(relay=relay, listen=listen, seedlink=seedlink or None, watch=watch, **ports)
    if settings.watch:
        checked_folder(settings.watch, settings.archive.path)
    roles = role or list(Role)
    start_logging(settings.log_format)
    listeners = service.listen(settings, roles)
    with open_centre(settings) as centre:
        asyncio.run(service.run(centre, roles, listeners))
