"""Open a scenario from the user's computer."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import reactive, ui

from sjrpm.config.scenario import Scenario, load_scenario
from sjrpm.config.sources import bundled_names
from sjrpm.errors import InputError, listening
from sjrpm.explorer.controls import button, file_field, note, select
from sjrpm.explorer.folders import lay_out, scenarios_among, unzipped
from sjrpm.explorer.site import Site, upload_folder
from sjrpm.explorer.uploads import received
from sjrpm.explorer.wiring import Job, Watch, Wiring
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.fence import without_fences
from sjrpm.files.toml import read_toml


def controls() -> Tag:
    folder = bundled_folder("scenarios")
    titles = {name: read_toml(folder / f"{name}.toml")["title"] for name in bundled_names("scenario")}
    return tags.section(
        tags.h2("Open a scenario"),
        tags.p("It takes the place of this one, so save first if you want to keep the levers as they stand."),
        tags.div(
            file_field(
                "open", "A saved scenario (.toml or .zip), with any files that it names", multiple=True
            ),
            file_field("open", "Or the whole folder that holds it", "open_folder", webkitdirectory=True),
            class_="fields",
        ),
        tags.div(
            select("example", "Or one that comes with sjrpm", titles, "outlook"),
            button("Open", "open_example"),
            class_="fields",
        ),
        ui.output_ui("which"),
        ui.output_ui("opening", role="status"),
        note("The files stay on this computer. An opened scenario can use only the files chosen with it."),
    )


def loaded(name: str | Path) -> Scenario:
    with listening():  # the page shows a scenario's notices
        return load_scenario(name)


class Opening:
    def __init__(self, wiring: Wiring, site: Site) -> None:
        self._wiring, self._site, self._job = wiring, site, Job(wiring, "opening")
        self._found = reactive.value[dict[str, Path]]({})
        self._upload = site.enter_context(ExitStack())  # the last, unless a scenario of it was opened
        inputs = wiring.inputs
        wiring.on("open", lambda: self._receive(inputs.open()))
        wiring.on("open_chosen", lambda: self._open(self._found().get(str(inputs.chosen()))))
        wiring.on("open_example", lambda: self._open(_example(inputs.example())))
        wiring.output("which", self._menu)

    def _receive(self, sent: Any) -> None:
        self._found.set({})
        self._upload.close()
        folder = upload_folder(self._upload)
        self._job.run("Reading the files", partial(_scenarios_in, sent, folder), self._offer)

    def _offer(self, paths: list[Path]) -> None:
        if paths[1:]:
            self._found.set({without_fences(str(path)): path for path in paths})
        else:
            self._open(paths[0])

    def _menu(self) -> TagChild:
        if not (found := self._found()):
            return None
        menu = select(
            "chosen", "There are several scenarios here. Which one?", {name: name for name in found}
        )
        return tags.div(menu, button("Open", "open_chosen"), class_="fields")

    def _open(self, name: str | Path | None) -> None:
        def work(_: Watch) -> str:
            if name is None:
                raise InputError("Choose a scenario from the list.")
            return self._site.open(loaded(name))

        def then(address: str) -> None:
            self._site.push(self._upload.pop_all())
            self._wiring.go_to(address)

        self._job.run("Opening the scenario", work, then)


def _example(name: object) -> str | None:
    return str(name) if name in bundled_names("scenario") else None


def _scenarios_in(sent: Any, folder: Path, _: Watch) -> list[Path]:
    with listening():
        return scenarios_among(lay_out(unzipped(received(sent)), folder))
