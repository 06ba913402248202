"""The scenarios that are open, each at an address of its own, and the folders of what was uploaded."""

import secrets
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from shiny import App
from starlette.responses import PlainTextResponse
from starlette.routing import Mount, Router
from starlette.types import Receive, Scope, Send

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError
from sjrpm.files.fence import fenced

_MOST_OPEN = 30


class Updated(NamedTuple):
    """What an update has just written, and what it warned of."""

    folder: Path
    warnings: list[str]


class Site(ExitStack):
    """To leave it is to delete the uploads. `make` gives a scenario's pages."""

    def __init__(self, make: Callable[[Scenario, "Site", Updated | None], App]) -> None:
        super().__init__()
        self._make = make
        self._router = Router([Mount("/opened", PlainTextResponse("This is no longer open.", 404))])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._router(scope, receive, send)

    def start_on(self, scenario: Scenario) -> App:
        self._router.routes.append(Mount("/", app := self._make(scenario, self, None)))
        return app

    def open(self, scenario: Scenario, updated: Updated | None = None) -> str:
        """Its address."""
        if len(self._router.routes) - 1 > _MOST_OPEN:
            raise InputError(f"The explorer has opened its limit of {_MOST_OPEN} scenarios. Start it again.")
        app = self._make(scenario, self, updated)
        self._router.routes.insert(0, Mount(address := f"/opened/{secrets.token_hex(8)}", app))
        return f"{address}/"


def upload_folder(until: ExitStack) -> Path:
    """A new folder, from which no file can name one outside it. It is deleted as `until` closes."""
    made = tempfile.TemporaryDirectory(prefix="sjrpm-", ignore_cleanup_errors=True)
    until.enter_context(fenced(folder := Path(until.enter_context(made)).resolve()))
    return folder
