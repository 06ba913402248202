"""Run a study on the scenario as the levers stand, and show its answer and its pictures."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import xarray as xr
from htmltools import HTML, Tag, TagChild, tags
from shiny import reactive, ui

from sjrpm.errors import InputError, listening
from sjrpm.explorer import downloads
from sjrpm.explorer.controls import button, error, note, select, warning
from sjrpm.explorer.levers import Lever, checked
from sjrpm.explorer.studies import Study
from sjrpm.explorer.view import study_part
from sjrpm.explorer.wiring import DRAWING, Job, Watch, Wiring, drawn
from sjrpm.explorer.work import Explorer, Question


class Finding(NamedTuple):
    question: Question
    result: xr.Dataset
    html: str


def controls(studies: Sequence[Study]) -> list[Tag]:
    return [note("Each study takes the scenario as the levers stand."), *map(_section, studies)]


def _section(study: Study) -> Tag:
    def fields(row: Sequence[Lever]) -> list[Tag]:
        return [_field(f"{study.id}_{field.name}", field) for field in row]

    return tags.section(
        tags.h2(study.title),
        tags.p(study.about),
        *(tags.div(*fields(row), class_="fields row") for row in study.rows),
        tags.div(*fields(study.fields), button("Run", f"{study.id}_run", class_="main"), class_="fields"),
        ui.output_ui(f"{study.id}_job", role="status"),
        ui.output_ui(f"{study.id}_stale"),
        ui.output_ui(f"{study.id}_found", class_="found"),
        tags.div(
            ui.download_button(f"{study.id}_brief", "Save its brief (web page)"), class_="buttons after"
        ),
        id=study.id,
    )


def _field(name: str, field: Lever) -> Tag:
    if field.choices:
        return select(name, field.label, field.choices, field.start)
    return ui.input_numeric(name, field.label, field.shown)


class StudyPage:
    def __init__(self, wiring: Wiring, explorer: Explorer, study: Study, ask: Callable[[], Question]) -> None:
        self._inputs, self._explorer, self._study, self._ask = wiring.inputs, explorer, study, ask
        self._job, self._found = Job(wiring, f"{study.id}_job"), reactive.value[Finding | None](None)
        wiring.on(f"{study.id}_run", self._run)
        wiring.output(f"{study.id}_found", lambda: (found := self._found()) and HTML(found.html))
        wiring.output(f"{study.id}_stale", self._stale)
        wiring.download(f"{study.id}_brief", f"{study.id}.html", self._brief)

    def _run(self) -> None:
        study = self._study
        self._found.set(None)
        try:
            question = self._ask()
            values = {
                field.name: checked(self._inputs[f"{study.id}_{field.name}"](), field, "This study")
                for field in chain(study.fields, *study.rows)
            } | {"replicates": question.replicates}
        except InputError as refusal:
            return self._job.end(error(str(refusal)))

        def work(watch: Watch) -> Finding:
            with listening() as heard:
                result = study.run(self._explorer.scenario(question), values, watch.runs)
            watch.say("Drawing the pictures")
            return Finding(question, result, DRAWING.submit(study_part, result, heard).result())

        self._job.run("Running the model", work, self._found.set)

    def _stale(self) -> TagChild:
        try:
            if not (found := self._found()) or found.question.overrides == self._ask().overrides:
                return None
        except InputError:
            pass
        return warning("The levers have moved since this was run. Run it again to follow them.")

    async def _brief(self) -> bytes:
        found = self._found()
        assert found, "its button shows only beside a finding"
        return await drawn(downloads.brief, found.result, ())
