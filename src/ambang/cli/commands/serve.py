"""`ambang serve`."""

import os
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.output import note, write
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

NEEDED = ("starlette", "uvicorn", "websockets")


@command(order=95, help=_("Open the workbench in a browser."), example=_("Example: ambang serve"))
def serve(
    port: Annotated[
        int | None, typer.Option(metavar="P", min=0, max=65535, help=_("The port. By default a free one."))
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help=_("The address to listen on. Beyond loopback, a token is required."))
    ] = "127.0.0.1",
    time_limit: Annotated[
        int, typer.Option(metavar="SECONDS", min=1, max=10**6, help=_("The longest that one computation may take."))
    ] = 300,
    no_open: Annotated[bool, typer.Option("--no-open", help=_("Print the address, and open no browser."))] = False,
) -> None:
    if not all(map(find_spec, NEEDED)):
        message = _("The workbench needs the extra 'web', which is not installed.")
        hint = _("Install it with: {command}.").format(command='pip install "ambang[web]"')
        raise InputError(Diagnostic("missing-extra", message, hint))
    import threading
    import webbrowser

    from ambang.web.server import Server

    server = Server(host.strip("[]") or "127.0.0.1", port, os.environ.get("AMBANG_TOKEN") or None, time_limit)
    write(server.address + "\n")
    note(_("The workbench is at that address. Keep this window open, and press Ctrl-C to stop."))
    if not no_open:
        # A browser that runs in the terminal would not return.
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
