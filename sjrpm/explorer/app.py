"""Join the page to the work. Each tab has a `Tab` of its own, which holds all its settings."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, render, ui

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError, ModelError
from sjrpm.explorer import downloads, parameters, uploads
from sjrpm.explorer.entries import first_open_year
from sjrpm.explorer.levers import SPANS, Group, groups_of, overrides_from
from sjrpm.explorer.page import page
from sjrpm.explorer.view import PARTS
from sjrpm.explorer.work import Answer, Explorer, Question, Step, Stop, Stopped
from sjrpm.files.toml import as_toml
from sjrpm.report.observations import FieldEstimate
from sjrpm.studies.live import Pasts
from sjrpm.wording import printable

Maker = Callable[[downloads.Computed, Sequence[FieldEstimate]], bytes]

_MOST_MATCHES = 200
_PROGRESS_SECONDS = 0.5
_DRAWING = ThreadPoolExecutor(1)  # matplotlib's settings are shared, so one page is drawn at a time


def make_app(base: Scenario) -> App:
    explorer, groups = Explorer(base, Pasts()), groups_of(base)
    # The first run may compile, and Ctrl-C could not stop that in another thread.
    explorer.answer(Question({}, SPANS["replicates"]))

    def server(inputs: Inputs, _: Outputs, session: Session) -> None:
        Tab(explorer, groups, inputs, session)

    return App(page(base, groups), server, static_assets={"/static": Path(__file__).with_name("static")})


class Tab:
    def __init__(self, explorer: Explorer, groups: Sequence[Group], inputs: Inputs, session: Session) -> None:
        self.explorer, self.base, self.groups = explorer, explorer.base, groups
        self.inputs, self.session = inputs, session
        self.shown: Answer | None = None
        self.pinned = reactive.value[Answer | None](None)
        self.settings = reactive.value[dict[str, parameters.Setting]]({})
        self.files = {name: reactive.value(uploads.Upload()) for name in ("log", "counts")}
        self.texts = {
            name: reactive.value[TagChild](None) for name in (*PARTS, "status", "problem", "preparing")
        }
        self.stop, self.closed, self.tasks = Stop(), Stop(), set[asyncio.Task[None]]()
        self.computed: downloads.Computed | None = None  # for the last download
        self.downloading = asyncio.Lock()
        for name, text in self.texts.items():
            self._output(name, text.get)
        reactive.effect(self._ask)
        self._on("pin", lambda: self.pinned.set(self.shown))
        self._on("unpin", lambda: self.pinned.set(None))
        self._on("reset", self._reset)
        self._join_parameters()
        self._join_uploads()
        self._join_downloads()
        session.on_ended(lambda: self.stop.set())
        session.on_ended(self.closed.set)

    def _output(self, name: str, content: Callable[[], TagChild]) -> None:
        @self.session.output(id=name, suspend_when_hidden=False)
        @render.ui
        def _() -> TagChild:
            return content()

    def _on(self, name: str, action: Callable[[], object]) -> None:
        @reactive.effect
        @reactive.event(self.inputs[name])
        def _() -> None:
            action()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self.tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self.tasks.discard)

    async def _show(self, stop: Stop, action: Callable[[], object]) -> None:
        """The way for work in the background to change the page."""
        async with reactive.lock():
            if not stop.is_set():
                action()
                await reactive.flush()

    def _question(self) -> Question:
        replicates = self.inputs.replicates()
        overrides = (
            overrides_from(self.groups, lambda name: self.inputs[name]())
            | parameters.overrides_of(self.base, self.settings())
            | uploads.log_overrides(self.files["log"](), self.base, str(self.inputs.replaced()))
        )
        if type(replicates) is not int:
            raise InputError("'Replicates behind the bands': type a whole number.")
        return Question(overrides, replicates)

    def _ask(self) -> None:
        """Shiny calls this again whenever something that it read has changed."""
        self.stop.set()
        self.stop = Stop()
        pinned, counts = self.pinned(), self.files["counts"]().rows
        try:
            steps = self.explorer.steps(self._question(), self.shown, pinned, counts, self.stop)
        except InputError as error:
            return self._refuse(str(error))
        self.texts["status"].set(_status("Running the model", None, 1))
        self._start(self._follow(steps, self.stop))

    async def _follow(self, steps: Iterator[Step], stop: Stop) -> None:
        try:
            while step := await asyncio.to_thread(next, steps, None):
                await self._show(stop, partial(self._take, step))
        except Stopped:
            pass
        except (InputError, ModelError) as error:
            await self._show(stop, partial(self._refuse, str(error)))
        except Exception:
            await self._show(
                stop, partial(self._refuse, "sjrpm met a fault of its own. Its window says more.")
            )
            raise

    def _take(self, step: Step) -> None:
        self.shown = step.answer
        for name, html in step.parts.items():
            self.texts[name].set(HTML(html))
        self.texts["problem"].set(None)
        self.texts["status"].set(_status(step.words, step.done, step.total))

    def _refuse(self, message: str) -> None:
        self.texts["problem"].set(_error(message))
        self.texts["status"].set(_status("The pictures are from before this change", 0, 1))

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
            except InputError as error:
                slip.set(_error(str(error)))
            else:
                slip.set(None)
                self.settings.set(self.settings() | {key: setting})

        def listed() -> TagChild:
            years = {True: "in every year", False: f"from {first_open_year(base)}"}
            return [slip()] + [
                tags.p(f"{key} = {as_toml(each.value)}, {years[each.past_too]} ", _remove("unset", key))
                for key, each in self.settings().items()
            ]

        self._output("known", known)
        self._output("settings", listed)
        self._on("set", set_one)
        self._on(
            "unset",
            lambda: self.settings.set({k: v for k, v in self.settings().items() if k != inputs.unset()}),
        )

    def _join_uploads(self) -> None:
        def join(name: str, reader: Callable[[], Callable[[Any], uploads.Upload]]) -> None:
            async def read(work: Awaitable[uploads.Upload], sent: Any) -> None:
                upload = await work
                with reactive.isolate():
                    if self.inputs[name]() is sent:
                        await self._show(self.closed, partial(self.files[name].set, upload))

            @reactive.effect
            def _() -> None:
                sent = self.inputs[name]()
                self._start(read(asyncio.to_thread(reader(), sent), sent))

            self._output(f"{name}_said", lambda: _said(name, self.files[name]()))

        join("log", lambda: partial(uploads.read_log, base=self.base, replaced=str(self.inputs.replaced())))
        join("counts", lambda: partial(uploads.read_field_counts, base=self.base))

    def _join_downloads(self) -> None:
        def join(
            name: str, file_name: str, make: Callable[[downloads.Asked, Stop], Awaitable[bytes]]
        ) -> None:
            async def content() -> AsyncIterator[bytes]:
                stop, said = Stop(), None
                try:
                    yield await make(await self._asked(), stop)
                except (InputError, ModelError) as error:
                    said = _error(str(error))
                    raise  # so that the browser keeps no empty file
                finally:  # which is also where a download ends that the user has cancelled
                    stop.set()
                    self._start(self._show(self.closed, partial(self.texts["preparing"].set, said)))

            self.session.output(id=name)(render.download_button(filename=file_name)(content))

        async def explored(asked: downloads.Asked, _: Stop) -> bytes:
            return asked.explored.encode()

        async def pinned(asked: downloads.Asked, _: Stop) -> bytes:
            return asked.pinned.encode()

        join("scenario", downloads.FILE_NAME, explored)
        join("pinned_scenario", downloads.PINNED_NAME, pinned)
        join("brief", "explored.html", partial(self._made, downloads.brief))
        join("workbook", "explored.xlsx", partial(self._made, downloads.workbook))

    async def _asked(self) -> downloads.Asked:
        question, pinned, title = self._question(), self.pinned(), str(self.inputs.title())
        before = pinned.question if pinned else None
        return await asyncio.to_thread(downloads.to_ask, self.explorer, question, before, title)

    async def _made(self, make: Maker, asked: downloads.Asked, stop: Stop) -> bytes:
        counts = self.files["counts"]().rows
        shown = [_status("Running the replicates", None, 1)]

        def progress(done: int, total: int | None) -> None:
            self.closed.check()
            stop.check()
            shown[0] = _status("Running the replicates", done, total or done)

        async def watch(work: Awaitable[Any]) -> Any:
            future = asyncio.ensure_future(work)
            future.add_done_callback(lambda _: future.cancelled() or future.exception())  # if none awaits it
            while not future.done():
                await self._show(self.closed, partial(self.texts["preparing"].set, shown[0]))
                await asyncio.wait([future], timeout=_PROGRESS_SECONDS)
            return future.result()

        async with self.downloading:
            if not (self.computed and self.computed.asked == asked):
                self.computed = await watch(asyncio.to_thread(downloads.compute, self.base, asked, progress))
            shown[0] = _status("Writing the file", None, 1)
            return bytes(await watch(asyncio.wrap_future(_DRAWING.submit(make, self.computed, counts))))


def _status(words: str, done: int | None, total: int) -> Tag:
    return tags.label(tags.progress(value=done, max=total), words, class_="status")


def _error(message: str) -> Tag:
    return tags.p(printable(message), class_="error")


def _remove(name: str, value: str) -> Tag:
    return tags.button(
        "Remove", type="button", data_send=name, data_value=value, aria_label=f"Remove {value}"
    )


def _said(name: str, upload: uploads.Upload) -> TagChild:
    if not upload.rows:
        return [_error(line) for line in upload.said]
    used = f"{upload.name}: {len(upload.rows):,} {'rows are' if upload.rows[1:] else 'row is'} in use. "
    warnings = [tags.p(printable(line), class_="warning") for line in upload.said]
    return [tags.p(used, _remove(name, upload.name)), *warnings]
