"""Update the scenario with a program's own files: show what was understood, fit again, and show the brief."""

import asyncio
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from htmltools import Tag, TagChild, tags
from shiny import reactive, ui

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError, listening
from sjrpm.explorer.controls import button, error, file_field, note, remove_button, select, warning, words
from sjrpm.explorer.folders import lay_out, zipped
from sjrpm.explorer.levers import LAST_YEAR
from sjrpm.explorer.pages.opening import loaded
from sjrpm.explorer.site import Site, Updated, upload_folder
from sjrpm.explorer.uploads import check_amount, received
from sjrpm.explorer.wiring import Job, Watch, Wiring
from sjrpm.explorer.work import ORIGIN
from sjrpm.files.fence import check_has_no_links
from sjrpm.files.options import ReadOptions
from sjrpm.studies.update.parts import Choice, Part, parts_of
from sjrpm.studies.update.study import BRIEF, carry_out
from sjrpm.studies.update.understanding import Understood, understand
from sjrpm.wording import capital

_PAGES = {
    BRIEF: "The brief in its own tab",
    "fit.html": "How the model fits the data",
    "hindcast.html": "How good its forecasts were",
}
_READING = {  # the options of reading, each with its label and its choices
    "date_order": ("Dates such as 3/4/2024", {"mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}),
    "decimal": ("Decimal mark", {"point": "Point: 0.5", "comma": "Comma: 0,5"}),
}


class Shown(NamedTuple):
    """If the files were refused, `parts` has only the menus that say what each is."""

    parts: list[Part]
    understood: Understood | None
    said: list[TagChild]


def pages_of(updated: Updated) -> list[str]:
    return [name for name in _PAGES if (updated.folder / name).is_file()]


def controls(base: Scenario, updated: Updated | None) -> list[Tag]:
    form = tags.section(
        tags.h2("Update with more data" if updated else "Update with my data"),
        tags.p(
            "Choose your program's spreadsheets as they are: stocking, removal, counts, catch rates, tags, "
            "discharge or temperature. You will see what was understood before the model is fitted again."
        ),
        note(
            f"The update starts from “{words(base.title)}” as it was opened, and not as the levers stand. "
            "Your files stay on this computer, and are never changed."
        ),
        tags.div(
            file_field("data", "Add files (CSV or Excel)", multiple=True),
            ui.output_ui("data_listed"),
            tags.div(
                ui.input_numeric(
                    "update_end", "Forecast to the year", base.settings.run.end, update_on="blur"
                ),
                *(
                    select(name, label, {"": "As the files show"} | own)
                    for name, (label, own) in _READING.items()
                ),
                class_="fields",
            ),
            ui.output_ui("understood"),
            class_="idle",
        ),
        ui.output_ui("reading", role="status"),
        ui.output_ui("ready", class_="idle"),
        ui.output_ui("updating", role="status"),
    )
    return [_finished(updated), form] if updated else [form]


def _finished(updated: Updated) -> Tag:
    return tags.section(
        tags.h2("The update is finished"),
        tags.p(
            "The forecast and the studies now use it. ",
            tags.b("Save it before you end the explorer."),
            " Next year, open that zip under ",
            tags.a("Open and save", href="#files"),
            ", and update again.",
        ),
        tags.div(
            ui.download_button("updated", "Save the update (zip)", class_="main"),
            *(tags.a(_PAGES[name], href=name, target="_blank", class_="btn") for name in pages_of(updated)),
            class_="buttons",
        ),
        *map(warning, updated.warnings),
        tags.iframe(src=BRIEF, title="The brief", sandbox=""),
        id="finished",
    )


def _part(part: Part) -> Tag:
    return tags.section(
        tags.h3(words(part.name)), _lines(part.said), *map(_menu, part.choices), class_="understood"
    )


def _menu(choice: Choice) -> Tag:
    """An option goes by its place in the list, since a browser can change the spaces in its words."""
    is_open = choice.chosen is None
    menu = tags.select(
        {"data-choice": choice.key, "data-shiny-no-bind-input": True},
        tags.option("Choose…", selected=True, disabled=True) if is_open else None,
        *(
            tags.option(_option(each), value=at, selected=each == choice.chosen)
            for at, each in enumerate(choice.options)
        ),
    )
    return tags.label(tags.span(words(choice.words)), menu, class_="menu open" if is_open else "menu")


def _option(option: str) -> str:
    ages = re.fullmatch(r"age(\d+)(\+?)", option)
    return f"Age {ages[1]} {'and up' if ages[2] else 'only'}" if ages else capital(words(option))


class UpdatePage:
    def __init__(self, wiring: Wiring, site: Site, base: Scenario, updated: Updated | None) -> None:
        self._wiring, self._site, self._base = wiring, site, base
        self._reading, self._updating = Job(wiring, "reading"), Job(wiring, "updating")
        self._files = reactive.value[dict[str, Path]]({})
        self._choices: dict[str, str] = {}
        self._shown = reactive.value[Shown | None](None)
        self._current = reactive.value(False)  # whether what is shown follows every file and choice
        self._uploads = site.enter_context(ExitStack())
        self._folder: Path | None = None  # of an update that was stopped, and can go on
        self._writing = Lock()  # work that was stopped can take a moment to end
        inputs = wiring.inputs
        wiring.on("data", lambda: self._change_files(inputs.data(), ""))
        wiring.on("data_remove", lambda: self._change_files({"files": []}, str(inputs.data_remove())))
        wiring.on("choice", lambda: self._choose(inputs.choice()))
        wiring.on("update", self._start)
        for name in ("update_end", *_READING):
            wiring.on(name, self._read, even_if_empty=True)
        wiring.output("data_listed", self._listed)
        wiring.output("understood", self._understood)
        wiring.output("ready", self._ready)
        wiring.session.on_ended(self._uploads.close)
        if updated:
            wiring.download("updated", "updated.zip", lambda: asyncio.to_thread(_packed, updated.folder))

    def _change_files(self, sent: Any, removed: str) -> None:
        """A file takes the place of one of the same name. The others stay, so they are not read again."""
        before = self._files()
        try:
            with ExitStack() as stack:
                files = {name: path for name, path in before.items() if name != removed}
                for path in lay_out(received(sent), upload_folder(stack)):
                    check_has_no_links(path, "Save it as CSV, or use `sjrpm update`.")
                    files[path.name] = path
                check_amount([path.stat().st_size for path in files.values()])
                self._uploads.push(stack.pop_all())
        except InputError as refusal:
            return self._reading.end(error(str(refusal)))
        for path in set(before.values()) - set(files.values()):
            with suppress(OSError):  # on Windows, while it is being read
                path.unlink()
        self._choices = {}
        self._files.set(files)
        self._shown.set(None)
        self._read()

    def _choose(self, sent: Any) -> None:
        shown = self._shown()
        for part in shown.parts if shown and isinstance(sent, dict) else ():
            for choice in part.choices:
                options = {(choice.key, str(at)): each for at, each in enumerate(choice.options)}
                if option := options.get((str(sent.get("key")), str(sent.get("at")))):
                    if choice is part.choices[0]:  # another kind of file has other menus
                        own = f"{part.number}."
                        self._choices = {k: v for k, v in self._choices.items() if not k.startswith(own)}
                    self._choices[choice.key] = option
                    return self._read()

    def _read(self) -> None:
        inputs, paths, choices = self._wiring.inputs, list(self._files().values()), dict(self._choices)
        end, has_menus, base = inputs.update_end(), self._shown() is not None, self._base
        asked = {name: str(inputs[name]()) or None for name in _READING}
        self._current.set(False)
        self._updating.end()
        self._folder = None  # or it would keep tables of files that are no longer meant

        def work(_: Watch) -> Shown:
            reading = ReadOptions(decimal=asked["decimal"], date_order=asked["date_order"])
            if type(end) is not int:
                raise InputError("'Forecast to the year': type a year.")
            with listening() as heard:
                try:
                    same = end == base.settings.run.end
                    scenario = base if same else base.with_overrides({LAST_YEAR: end}, ORIGIN)
                    understood = understand(scenario, paths, choices, reading, strict=False)
                except InputError as refusal:
                    if has_menus:
                        raise
                    return Shown(
                        parts_of(paths, reading, choices, base.settings), None, [error(str(refusal))]
                    )
            return Shown(understood.parts, understood, list(map(warning, heard)))

        def then(shown: Shown) -> None:
            self._shown.set(shown)
            self._current.set(True)

        if paths:
            self._reading.run("Reading your files. A large workbook can take a minute", work, then)
        else:
            self._reading.end()

    def _listed(self) -> TagChild:
        return [tags.p(words(name), " ", remove_button("data_remove", name)) for name in self._files()]

    def _understood(self) -> TagChild:
        if not (shown := self._shown()):
            return None
        return [
            tags.h2("What was understood"),
            note("Correct whatever is wrong. Adding or removing a file puts the menus back."),
            *map(_part, shown.parts),
        ]

    def _ready(self) -> TagChild:
        if not ((shown := self._shown()) and self._current()):
            return None
        if not shown.understood:
            return shown.said
        said, questions = shown.understood.said, shown.understood.questions
        return [
            [tags.h2("What the update will do"), _lines(said)] if said else None,
            shown.said,
            warning(_still_open(questions)) if questions else None,
            button("Start the update", "update", class_="main", disabled=bool(questions)),
        ]

    def _start(self) -> None:
        if not ((shown := self._shown()) and self._current() and (understood := shown.understood)):
            return

        def work(watch: Watch) -> str:
            def progress(done: int, total: int | None) -> None:
                share = done / (total or 1)
                watch.say(f"Fitting and forecasting, so keep this tab open: {share:.0%} done", done, total)

            with self._writing, listening() as heard:
                watch.check()
                folder = self._folder = self._folder or upload_folder(self._site) / "updated"
                carry_out(understood, folder, progress=progress)
                self._folder = None
            watch.say("Opening the updated scenario")
            return self._site.open(loaded(folder / "scenario.toml"), Updated(folder, heard)) + "#update"

        self._updating.run("Starting the update", work, self._wiring.go_to)


def _lines(said: Sequence[str]) -> Tag:
    return tags.ul(*(tags.li(words(line)) for line in said))


def _still_open(questions: Sequence[Choice]) -> str:
    count = f"{len(questions)} questions" if questions[1:] else "question"
    return f"Before the update can start, answer the {count} marked above."


def _packed(folder: Path) -> bytes:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return zipped({path.relative_to(folder).as_posix(): path.read_bytes() for path in files})
