"""Join the page to the work. Each tab has a `Tab` of its own, which holds all its settings."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, ui

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError
from sjrpm.explorer import downloads, parameters, uploads
from sjrpm.explorer.controls import error, remove_button, status, warning
from sjrpm.explorer.entries import first_open_year
from sjrpm.explorer.lever_groups import groups_of
from sjrpm.explorer.levers import SPANS, Group, overrides_from
from sjrpm.explorer.page import REPLICATES, page
from sjrpm.explorer.pages.opening import Opening
from sjrpm.explorer.pages.saving import SavingPage
from sjrpm.explorer.pages.studies import StudyPage
from sjrpm.explorer.pages.update import UpdatePage, pages_of
from sjrpm.explorer.site import Site, Updated
from sjrpm.explorer.studies import studies_of
from sjrpm.explorer.view import PARTS
from sjrpm.explorer.wiring import Wiring
from sjrpm.explorer.work import Answer, Explorer, Question, Step, Stop
from sjrpm.files.toml import as_toml
from sjrpm.studies.live import Pasts
from sjrpm.wording import printable

_MOST_MATCHES = 200


def make_app(base: Scenario, site: Site, updated: Updated | None) -> App:
    explorer, groups, studies = Explorer(base, Pasts()), groups_of(base), studies_of(base)
    # The first run may compile, and Ctrl-C could not stop that in another thread.
    explorer.answer(Question({}, SPANS["replicates"]))

    def server(inputs: Inputs, _: Outputs, session: Session) -> None:
        tab = Tab(explorer, groups, inputs, session)
        SavingPage(tab, explorer, tab.to_save, lambda: tab.files["counts"]().rows)
        Opening(tab, site)
        UpdatePage(tab, site, base, updated)
        for study in studies:
            StudyPage(tab, explorer, study, tab.question)

    static = {"/static": Path(__file__).with_name("static")}
    static |= {f"/{name}": updated.folder / name for name in pages_of(updated)} if updated else {}
    return App(page(base, groups, studies, updated), server, static_assets=static)


class Tab(Wiring):
    def __init__(self, explorer: Explorer, groups: Sequence[Group], inputs: Inputs, session: Session) -> None:
        super().__init__(inputs, session)
        self.explorer, self.base, self.groups = explorer, explorer.base, groups
        self.shown: Answer | None = None
        self.pinned = reactive.value[Answer | None](None)
        self.pinned_as_shown: Answer | None = None  # in the year of the answer
        self.settings = reactive.value[dict[str, parameters.Setting]]({})
        self.files = {name: reactive.value(uploads.Upload()) for name in ("log", "counts")}
        self.texts = {name: reactive.value[TagChild](None) for name in (*PARTS, "status", "problem")}
        self.stop = Stop()
        for name, text in self.texts.items():
            self.output(name, text.get)
        reactive.effect(self._ask)
        self.on("pin", lambda: self._pin(self.shown))
        self.on("unpin", lambda: self._pin(None))
        self.on("reset", self._reset)
        self._join_parameters()
        self._join_uploads()
        session.on_ended(lambda: self.stop.set())

    def _pin(self, answer: Answer | None) -> None:
        self.pinned_as_shown = answer
        self.pinned.set(answer)

    def question(self) -> Question:
        replicates = self.inputs.replicates()
        overrides = (
            overrides_from(self.groups, lambda name: self.inputs[name]())
            | parameters.overrides_of(self.base, self.settings())
            | uploads.log_overrides(self.files["log"](), self.base, str(self.inputs.replaced()))
        )
        if type(replicates) is not int:
            raise InputError(f"'{REPLICATES}': type a whole number.")
        return Question(overrides, replicates)

    def to_save(self) -> list[downloads.Asked]:
        pinned = self.pinned()
        return downloads.to_ask(self.question(), pinned and pinned.question, str(self.inputs.title()))

    def _ask(self) -> None:
        """Shiny calls this again whenever something that it read has changed."""
        self.stop.set()
        self.stop = Stop()
        pinned, counts = self.pinned() and self.pinned_as_shown, self.files["counts"]().rows
        try:
            steps = self.explorer.steps(self.question(), self.shown, pinned, counts, self.stop)
        except InputError as refusal:
            return self._refuse(error(str(refusal)))
        self.texts["status"].set(status("Running the model", None, 1))
        self.start(self._follow(steps, self.stop))

    async def _follow(self, steps: Iterator[Step], stop: Stop) -> None:
        async with self.telling_failure(stop, self._refuse):
            while step := await asyncio.to_thread(next, steps, None):
                await self.show(stop, partial(self._take, step))

    def _take(self, step: Step) -> None:
        self.shown, self.pinned_as_shown = step.answer, step.pinned
        for name, html in step.parts.items():
            self.texts[name].set(HTML(html))
        self.texts["problem"].set(None)
        self.texts["status"].set(status(step.words, step.done, step.total))

    def _refuse(self, problem: Tag) -> None:
        self.texts["problem"].set(problem)
        self.texts["status"].set(status("The pictures are from before this change", 0, 1))

    def _reset(self) -> None:
        self.settings.set({})
        for group in self.groups:
            for lever in group.levers:
                self.session.send_input_message(group.id_of(lever), {"value": lever.start})

    def _join_parameters(self) -> None:
        inputs, base, slip = self.inputs, self.base, reactive.value[TagChild](None)

        @reactive.effect
        def _() -> None:
            keys = parameters.matching(base, str(inputs.search()))
            shown = f" (the first {_MOST_MATCHES} are listed)" if len(keys) > _MOST_MATCHES else ""
            ui.update_select(
                "key", label=f"Parameter: {len(keys):,} found{shown}", choices=keys[:_MOST_MATCHES]
            )

        def known() -> str:
            parameter = base.parameters.get(str(inputs.key()))
            return printable(parameters.known_of(parameter)) if parameter else "Try fewer words."

        def set_one() -> None:
            try:
                key = str(inputs.key())
                setting = parameters.setting_of(base, key, str(inputs.value()), inputs.when() == "always")
            except InputError as refusal:
                slip.set(error(str(refusal)))
            else:
                slip.set(None)
                self.settings.set(self.settings() | {key: setting})

        def listed() -> TagChild:
            years = {True: "in every year", False: f"from {first_open_year(base)}"}
            return [slip()] + [
                tags.p(f"{key} = {as_toml(each.value)}, {years[each.past_too]} ", remove_button("unset", key))
                for key, each in self.settings().items()
            ]

        self.output("known", known)
        self.output("settings", listed)
        self.on("set", set_one)
        self.on(
            "unset",
            lambda: self.settings.set({k: v for k, v in self.settings().items() if k != inputs.unset()}),
        )

    def _join_uploads(self) -> None:
        def join(name: str, reader: Callable[[], Callable[[Any], uploads.Upload]]) -> None:
            async def read(work: Awaitable[uploads.Upload], sent: Any) -> None:
                upload = await work
                with reactive.isolate():
                    if self.inputs[name]() is sent:
                        await self.show(self.closed, partial(self.files[name].set, upload))

            @reactive.effect
            def _() -> None:
                sent = self.inputs[name]()
                self.start(read(asyncio.to_thread(reader(), sent), sent))

            self.output(f"{name}_said", lambda: _said(name, self.files[name]()))

        join("log", lambda: partial(uploads.read_log, base=self.base, replaced=str(self.inputs.replaced())))
        join("counts", lambda: partial(uploads.read_field_counts, base=self.base))


def _said(name: str, upload: uploads.Upload) -> TagChild:
    if not upload.rows:
        return [error(line) for line in upload.said]
    used = f"{upload.name}: {len(upload.rows):,} {'rows are' if upload.rows[1:] else 'row is'} in use. "
    return [tags.p(used, remove_button(name, upload.name)), *map(warning, upload.said)]
