"""Save the scenario as the levers stand, or its brief or workbook."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

import xarray as xr
from htmltools import Tag, TagChild, tags
from shiny import reactive, ui

from sjrpm.errors import InputError, ModelError, listening
from sjrpm.explorer import downloads
from sjrpm.explorer.controls import error, note
from sjrpm.explorer.wiring import Watch, Wiring, drawn
from sjrpm.explorer.work import Explorer
from sjrpm.report.observations import FieldEstimate

_BUTTONS = {
    "scenario": "Save the scenario",
    "pinned_scenario": "Save the pinned scenario",
    "brief": "Save the brief (web page)",
    "workbook": "Save the workbook (Excel)",
}


def controls(title: str) -> Tag:
    return tags.section(
        tags.h2("Save this scenario"),
        ui.input_text("title", "Title", title, width="100%"),
        tags.div(*(ui.download_button(name, label) for name, label in _BUTTONS.items()), class_="buttons"),
        ui.output_ui("preparing", role="status"),
        note(
            "The scenario is saved as the levers stand, and you can open it again below. The brief and the "
            "workbook run every simulation again, so they can take a minute or two. While a plan is pinned, "
            "they compare the two."
        ),
        id="downloads",
    )


class SavingPage:
    def __init__(
        self,
        wiring: Wiring,
        explorer: Explorer,
        ask: Callable[[], list[downloads.Asked]],
        counts: Callable[[], Sequence[FieldEstimate]],
    ) -> None:
        self._wiring, self._explorer, self._ask, self._counts = wiring, explorer, ask, counts
        self._said, self._running = reactive.value[TagChild](None), asyncio.Lock()
        self._last: tuple[list[downloads.Asked], xr.Dataset] | None = None  # a brief and a workbook share it
        wiring.output("preparing", self._said.get)
        named = partial(downloads.saved_name, explorer.base)
        for name, file_name, make in (
            ("scenario", named(downloads.FILE_NAME), partial(self._scenario, -1)),
            ("pinned_scenario", named(downloads.PINNED_NAME), partial(self._scenario, 0)),
            ("brief", "explored.html", partial(self._report, downloads.brief)),
            ("workbook", "explored.xlsx", partial(self._report, downloads.workbook)),
        ):
            wiring.download(name, file_name, partial(self._prepared, make))

    async def _prepared(self, make: Callable[[Watch], Awaitable[bytes]]) -> bytes:
        watch, said = Watch("Running the model"), None
        self._wiring.session.on_ended(watch.set)
        try:
            return await make(watch)
        except (InputError, ModelError) as refusal:
            said = error(str(refusal))
            raise  # so that the browser keeps no empty file
        finally:  # which is also where a download ends that the user has cancelled
            watch.set()
            self._wiring.start(self._wiring.show(self._wiring.closed, partial(self._said.set, said)))

    async def _scenario(self, at: int, _: Watch) -> bytes:
        with listening():
            return await asyncio.to_thread(downloads.saved, self._explorer, self._ask()[at])

    async def _report(self, write: Callable[..., bytes], watch: Watch) -> bytes:
        asked, counts, wiring = self._ask(), self._counts(), self._wiring
        async with self._running:
            if not (self._last and self._last[0] == asked):
                work = asyncio.to_thread(downloads.compute, self._explorer, asked, watch.runs)
                self._last = asked, await wiring.watched(work, watch, self._said)
            watch.say("Writing the file")
            return await wiring.watched(drawn(write, self._last[1], counts), watch, self._said)
