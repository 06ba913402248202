"""The page as it opens: the controls, and the places that the answer fills."""

from collections.abc import Sequence
from itertools import groupby

from htmltools import Tag, TagChild, tags
from shiny import ui

from sjrpm.config.scenario import Scenario
from sjrpm.explorer.entries import first_open_year
from sjrpm.explorer.levers import SPANS, Group, Lever
from sjrpm.explorer.uploads import LARGEST_BYTES
from sjrpm.notices.words.keys import model_name
from sjrpm.wording import printable

DOWNLOADS = {
    "scenario": "Scenario (TOML)",
    "pinned_scenario": "Pinned scenario (TOML)",
    "brief": "Brief (web page)",
    "workbook": "Workbook (Excel)",
}


def page(base: Scenario, groups: Sequence[Group]) -> Tag:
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
        tags.div(
            ui.input_action_button("pin", "Pin to compare"),
            ui.input_action_button("unpin", "Unpin"),
            ui.input_action_button("reset", "Reset"),
            tags.a("Download", href="#downloads", class_="btn"),
            class_="buttons",
        ),
    )
    parts = ("goals", "changed", "field", "reaches", "food")
    answer = tags.main(
        tags.div(ui.output_ui("status"), ui.output_ui("problem", role="alert"), id="state"),
        *(ui.output_ui(name, class_="part", role="status" if name == "changed" else None) for name in parts),
        _downloads(title),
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
    ]
    first = first_open_year(base)
    replicates = ui.input_numeric("replicates", "Replicates behind the bands", SPANS["replicates"], min=1)
    return tags.div(
        tags.p(f"Levers with no years of their own act from {first} on.", class_="note"),
        *sections,
        _section("Any other parameter", *_parameters(first)),
        _section("Your own data", *_uploads(base)),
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
        tags.p(group.note, class_="note") if group.note else None,
    )


def _lever(name: str, lever: Lever) -> Tag:
    """The box is the input that Shiny reads. The slider only writes in it, and has no limit but its own."""
    if lever.choices:
        return tags.div(_select(name, lever.label, dict(lever.choices)), class_="lever choice")
    box = ui.input_numeric(name, lever.label, lever.start if lever.start % 1 else int(lever.start))
    if not lever.span:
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


def _select(name: str, label: str, choices: dict[str, str]) -> Tag:
    return ui.input_select(name, label, {key: printable(words) for key, words in choices.items()})


def _parameters(first: int) -> list[TagChild]:
    return [
        ui.input_text("search", "Search", placeholder="razorback adult mortality"),
        ui.input_select("key", "Parameter", {}),
        ui.output_ui("known", class_="note", aria_live="polite"),
        ui.input_text("value", "New value"),
        _select("when", "Years", {"later": f"From {first} on", "always": "Every year of the run"}),
        ui.input_action_button("set", "Set"),
        ui.output_ui("settings", aria_live="polite"),
    ]


def _uploads(base: Scenario) -> list[TagChild]:
    tables = [name for name, entry in base.settings.stocking.items() if entry.rows]
    uses = {name: f"Replaces the table '{name}'" for name in tables} | {"": "Adds to all other stocking"}
    return [
        _upload("log", "Stocking log", "Columns: year or date, species, number, and age or length_mm."),
        _select("replaced", "The log", uses),
        _upload("counts", "Counts", "Columns: year, species, stage, abundance and se. They are only drawn."),
    ]


def _upload(name: str, label: str, note: str) -> Tag:
    return tags.div(
        tags.label(f"{label} (CSV or Excel)", for_=f"{name}_file"),
        tags.input(
            type="file",
            id=f"{name}_file",
            data_upload=name,
            data_largest=LARGEST_BYTES,
            data_shiny_no_bind_input=True,
            aria_describedby=f"{name}_said",
        ),
        ui.output_ui(f"{name}_said", aria_live="polite"),
        tags.p(note, class_="note"),
        class_="upload",
    )


def _downloads(title: str) -> Tag:
    return tags.section(
        tags.h2("Take it with you"),
        ui.input_text("title", "Title", title, width="100%"),
        tags.div(*(ui.download_button(name, label) for name, label in DOWNLOADS.items()), class_="buttons"),
        ui.output_ui("preparing", role="status"),
        tags.p(
            "The scenario gives the same numbers from the command line. The brief and the workbook run every "
            "replicate again, as the command line does, so they can take a minute or two. While a "
            "scenario is pinned, they compare the two.",
            class_="note",
        ),
        id="downloads",
    )
