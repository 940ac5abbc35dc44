"""The `serve` job."""

import socket
import sys
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

from fitlab.errors import InputError
from fitlab.options import Option, checked_options


@checked_options
def serve(
    source: Path = Path(),
    *,
    host: Annotated[
        str, Option("The address to listen on; another lets other machines in.", "ADDRESS")
    ] = "127.0.0.1",
    port: Annotated[int, Option("The port; 0 takes any that is free.", "N")] = 8000,
) -> None:
    """Serve a project's curves, assessments and reports over HTTP, read-only, until Ctrl+C.

    There is no login, so the default is to answer this machine alone.
    """
    import uvicorn

    from fitlab.server.app import create_app

    with listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        local = ip_address(address).is_loopback
        app = create_app(source, hosts=(host, address, "localhost") if local else None)
        if not local:
            print("Anyone who can reach this machine can read the library.", file=sys.stderr)
        shown = f"[{address}]" if ":" in address else address
        print(f"Serving {source} at http://{shown}:{port}/ (Ctrl+C stops it)", flush=True)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def listening(host: str, port: int) -> socket.socket:
    """A socket that is bound, or a refusal that says why it cannot be."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}.")
    if not host.strip():
        raise InputError("--host is empty. Give an address, such as 127.0.0.1.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --port, or a --host "
            "that is this machine's."
        ) from None
