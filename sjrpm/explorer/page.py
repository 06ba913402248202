"""The page as it opens: the controls, and the places that the answer fills."""

from collections.abc import Sequence
from itertools import groupby

from htmltools import Tag, TagChild, tags
from shiny import ui

from sjrpm.config.scenario import Scenario
from sjrpm.explorer.controls import file_field, note, select
from sjrpm.explorer.entries import first_open_year
from sjrpm.explorer.levers import SPANS, YEAR, Group, Lever
from sjrpm.explorer.pages import opening, saving, studies, update
from sjrpm.explorer.site import Updated
from sjrpm.explorer.studies import Study
from sjrpm.notices.words.keys import model_name
from sjrpm.wording import printable

VIEWS = {
    "forecast": "Forecast",
    "studies": "Studies",
    "files": "Open and save",
    "update": "Update with my data",
}
REPLICATES = "Simulations to run"


def page(base: Scenario, groups: Sequence[Group], offered: Sequence[Study], updated: Updated | None) -> Tag:
    title = printable(base.title)
    head = ui.head_content(
        tags.title(f"{title} - sjrpm"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="static/explorer.css"),
        tags.script(src="static/explorer.js", defer=True),
    )
    header = tags.header(
        tags.div(tags.p(model_name(base.settings), class_="eyebrow"), tags.h1(title)),
        tags.nav(*(tags.a(words, href=f"#{name}") for name, words in VIEWS.items())),
    )
    parts = ("goals", "changed", "field", "reaches", "food")
    asked = tags.div(
        *(_group(group) for group in groups if group.section == YEAR),
        ui.input_action_button("pin", "Pin this plan to compare", class_="main"),
        ui.input_action_button("unpin", "Unpin"),
        ui.input_action_button("reset", "Reset the levers"),
        class_="buttons",
        id="asked",
    )
    views = {
        "forecast": [
            ui.output_ui(name, class_="part", role="status" if name == "changed" else None) for name in parts
        ],
        "studies": studies.controls(offered),
        "files": [saving.controls(title), opening.controls()],
        "update": update.controls(base, updated),
    }
    answer = tags.main(
        tags.div(asked, ui.output_ui("status"), ui.output_ui("problem", role="alert"), id="state"),
        *(tags.div(*views[name], data_view=name, hidden=name != "forecast") for name in VIEWS),
    )
    rests_on = tags.aside(tags.h2("What this rests on"), ui.output_ui("rests_on"), id="grounds", tabindex="0")
    footer = tags.footer(
        ui.output_ui("brief_answer"),
        tags.a("Levers", href="#levers"),
        tags.a("Modelled, not counted: what this rests on", href="#grounds"),
    )
    return tags.html(tags.body(head, header, _controls(base, groups), answer, rests_on, footer), lang="en")


def _controls(base: Scenario, groups: Sequence[Group]) -> Tag:
    sections = [
        _section(name, *map(_group, own), is_open=at == 0)
        for at, (name, own) in enumerate(groupby(groups, lambda group: group.section))
        if name != YEAR
    ]
    first = first_open_year(base)
    replicates = ui.input_numeric("replicates", REPLICATES, SPANS["replicates"], min=1)
    return tags.div(
        note(f"Levers with no years of their own act from {first} on."),
        *sections,
        _section("Any other parameter", *_parameters(first)),
        _section("Try a stocking log or counts", *_uploads(base)),
        tags.div(replicates, class_="lever"),
        id="levers",
        role="region",
        aria_label="Levers",
    )


def _section(title: str, *content: TagChild, is_open: bool = False) -> Tag:
    return tags.details(tags.summary(title), *content, open=is_open)


def _group(group: Group) -> Tag:
    return tags.fieldset(
        tags.legend(printable(group.title)) if group.title else None,
        *(_lever(group.id_of(lever), lever) for lever in group.levers),
        note(group.note) if group.note else None,
    )


def _lever(name: str, lever: Lever) -> Tag:
    """The box is the input that Shiny reads. The slider only writes in it, and has no limit but its own."""
    if lever.choices:
        return tags.div(select(name, lever.label, lever.choices), class_="lever choice")
    box = ui.input_numeric(name, lever.label, lever.shown)
    if not lever.span:
        if lever.start is None:
            box.children[-1].attrs["placeholder"] = "the end"  # type: ignore[union-attr]
        return tags.div(box, class_="lever year")
    least, most, step = lever.span
    slider = tags.input(
        type="range",
        min=min(least, lever.start),
        max=max(most, lever.start),
        step=step,
        value=lever.start,
        data_box=name,
        data_shiny_no_bind_input=True,
        aria_labelledby=f"{name}-label",
    )
    return tags.div(box, slider, class_="lever")


def _parameters(first: int) -> list[TagChild]:
    return [
        ui.input_text("search", "Search", placeholder="adult mortality"),
        ui.input_select("key", "Parameter", {}),
        ui.output_ui("known", class_="note", aria_live="polite"),
        ui.input_text("value", "New value"),
        select("when", "Years", {"later": f"From {first} on", "always": "Every year of the run"}),
        ui.input_action_button("set", "Set"),
        ui.output_ui("settings", aria_live="polite"),
    ]


def _uploads(base: Scenario) -> list[TagChild]:
    tables = [name for name, entry in base.settings.stocking.items() if entry.rows]
    uses = {name: f"Replaces the table '{name}'" for name in tables} | {"": "Adds to all other stocking"}
    return [
        _upload("log", "Stocking log", "Columns: year or date, species, number, and age or length_mm."),
        select("replaced", "The log", uses),
        _upload("counts", "Counts", "Columns: year, species, stage, abundance and se. They are only drawn."),
    ]


def _upload(name: str, label: str, words: str) -> TagChild:
    said = ui.output_ui(f"{name}_said", aria_live="polite")
    return [file_field(name, f"{label} (CSV or Excel)"), said, note(words)]
