"""What every page of a tab needs of Shiny: outputs, buttons, and long work that can be stopped."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from typing import TypeVar

from htmltools import Tag, TagChild, tags
from shiny import Inputs, Session, reactive, render

from sjrpm.errors import InputError, ModelError
from sjrpm.explorer.controls import button, error, note, status
from sjrpm.explorer.work import Stop, Stopped

Made = TypeVar("Made")

_OWN_FAULT = "sjrpm met a fault of its own. Its window says more."
DRAWING = ThreadPoolExecutor(1)  # matplotlib's settings are shared, so one page is drawn at a time
_PROGRESS_SECONDS = 0.5


def drawn(make: Callable[..., Made], *arguments: object) -> Awaitable[Made]:
    return asyncio.wrap_future(DRAWING.submit(make, *arguments))


class Wiring:
    def __init__(self, inputs: Inputs, session: Session) -> None:
        self.inputs, self.session = inputs, session
        self.closed, self._tasks = Stop(), set[asyncio.Task[None]]()
        session.on_ended(self.closed.set)

    def output(self, name: str, content: Callable[[], TagChild]) -> None:
        @self.session.output(id=name, suspend_when_hidden=False)
        @render.ui
        def _() -> TagChild:
            return content()

    def download(self, name: str, file_name: str, make: Callable[[], Awaitable[bytes]]) -> None:
        @self.session.output(id=name, suspend_when_hidden=False)
        @render.download_button(filename=file_name)
        async def _() -> AsyncIterator[bytes]:
            yield await make()

    def on(self, name: str, action: Callable[[], object], even_if_empty: bool = False) -> None:
        @reactive.effect
        @reactive.event(self.inputs[name], ignore_none=not even_if_empty)
        def _() -> None:
            action()

    def start(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def show(self, stop: Stop, action: Callable[[], object]) -> None:
        """The way for work in the background to change the page."""
        async with reactive.lock():
            if not stop.is_set():
                action()
                await reactive.flush()

    async def watched(self, work: Awaitable[Made], watch: "Watch", said: reactive.Value[TagChild]) -> Made:
        """Wait for the work, and keep `said` up with its progress."""
        future = asyncio.ensure_future(work)
        future.add_done_callback(lambda _: future.cancelled() or future.exception())  # if none awaits it
        while not future.done():
            await self.show(watch, partial(said.set, watch.shown))
            await asyncio.wait([future], timeout=_PROGRESS_SECONDS)
        return future.result()

    @asynccontextmanager
    async def telling_failure(self, stop: Stop, tell: Callable[[Tag], object]) -> AsyncIterator[None]:
        try:
            yield
        except Stopped:
            pass
        except (InputError, ModelError) as refusal:
            await self.show(stop, partial(tell, error(str(refusal))))
        except Exception:
            await self.show(stop, partial(tell, error(_OWN_FAULT)))
            raise

    def go_to(self, address: str) -> None:
        self.start(self.session.send_custom_message("go_to", {"address": address}))


class Watch(Stop):
    """Long work says here how far it is, and learns that it is no longer wanted."""

    def __init__(self, words: str) -> None:
        super().__init__()
        self._began = time.monotonic()
        self.say(words)

    def say(self, words: str, done: int | None = None, total: int | None = None) -> None:
        self.check()
        self._said = words, done if total else None, total or 1

    @property
    def shown(self) -> Tag:
        """The clock goes on while the work says nothing."""
        (words, done, total), seconds = self._said, int(time.monotonic() - self._began)
        return status(f"{words} ({seconds // 60}:{seconds % 60:02} so far)", done, total)

    def runs(self, done: int, total: int | None) -> None:
        self.say(f"Running the model: {done:,}{f' of {total:,}' if total else ''} runs are done", done, total)


class Job:
    """One piece of long work at a time, with its progress and its Stop button in the output `name`."""

    def __init__(self, wiring: Wiring, name: str) -> None:
        self._wiring, self._name, self._watch = wiring, name, Watch("")
        self._said, self._progress = reactive.value[TagChild](None), reactive.value[TagChild](None)
        wiring.output(name, self._said.get)
        wiring.output(f"{name}_progress", self._progress.get)  # apart, so that Stop stays under the mouse
        wiring.on(f"{name}_stop", lambda: self.end(note("Stopped. Nothing was changed.")))
        wiring.session.on_ended(lambda: self._watch.set())

    def run(self, words: str, work: Callable[[Watch], Made], then: Callable[[Made], object]) -> None:
        """`work` has a thread of its own, and `then` can change the page."""
        self.end(self._running())
        self._watch = Watch(words)
        self._wiring.start(self._follow(self._watch, work, then))

    def end(self, said: TagChild = None) -> None:
        self._watch.set()
        self._said.set(said)

    def _finish(self, then: Callable[[Made], object], made: Made) -> None:
        self.end()
        with reactive.isolate():
            then(made)

    def _running(self) -> Tag:
        stop = button("Stop", f"{self._name}_stop")
        return tags.div(stop, tags.div(id=f"{self._name}_progress", class_="shiny-html-output"), class_="job")

    async def _follow(
        self, watch: Watch, work: Callable[[Watch], Made], then: Callable[[Made], object]
    ) -> None:
        try:
            async with self._wiring.telling_failure(watch, self.end):
                made = await self._wiring.watched(asyncio.to_thread(work, watch), watch, self._progress)
                await self._wiring.show(watch, partial(self._finish, then, made))
        finally:
            watch.set()  # as when the server ends, which would otherwise wait for the thread
