"""The `open` job."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from fitlab.options import Option, checked_options
from fitlab.server.run import listening

_LOOPBACK = "127.0.0.1"


@checked_options
def open_workbench(
    source: Path = Path(),
    *,
    port: Annotated[int, Option("The port; 0 takes any that is free.", "N")] = 0,
    no_browser: Annotated[bool, Option("Only print the address.")] = False,
) -> None:
    """Open a file or a project in the browser, to read, fit and save it by pointing. It runs until
    Ctrl+C, and answers only this machine, at the address that it prints.
    """
    import uvicorn

    from fitlab.workbench.app import create_workbench
    from fitlab.workbench.folder import Folder
    from fitlab.workbench.guard import Keys

    folder = Folder.opened_at(source)
    with listening(_LOOPBACK, port) as listener:
        keys = Keys(*listener.getsockname()[:2])
        app = create_workbench(folder, keys)
        print(keys.address)
        print(f"The workbench of {folder.project.root}. Ctrl+C closes it.", flush=True)
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[keys.entrance], daemon=True).start()
        settings = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=1)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
