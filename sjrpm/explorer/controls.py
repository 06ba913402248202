"""The small pieces from which the pages are made. All their words are escaped."""

from collections.abc import Mapping

from htmltools import Tag, TagChild, tags
from shiny import ui

from sjrpm.explorer.uploads import LARGEST_BYTES, MOST_FILES
from sjrpm.files.fence import without_fences
from sjrpm.wording import printable


def words(text: str) -> str:
    return printable(without_fences(text))


def status(said: str, done: int | None, total: int) -> Tag:
    return tags.label(tags.progress(value=done, max=total), words(said), class_="status")


def error(message: str) -> Tag:
    return tags.p(words(message), class_="error")


def warning(message: str) -> Tag:
    return tags.p(words(message), class_="warning")


def note(*content: TagChild) -> Tag:
    return tags.p(*content, class_="note")


def button(label: str, name: str, value: str = "", **more: str | bool) -> Tag:
    """It sends `value` as the input `name`, each time that it is pressed."""
    return tags.button(label, {"type": "button", "data-send": name, "data-value": value or label}, **more)


def remove_button(name: str, value: str) -> Tag:
    return button("Remove", name, value, aria_label=f"Remove {words(value)}")


def select(name: str, label: str, choices: Mapping[str, str], selected: str | None = None) -> Tag:
    options = {key: printable(each) for key, each in choices.items()}
    return ui.input_select(name, printable(label), options, selected=selected)


def file_field(name: str, label: str, field: str = "", **more: bool) -> Tag:
    """The script sends the files' bytes as the input `name`."""
    field = field or f"{name}_file"
    return tags.div(
        tags.label(label, for_=field),
        tags.input(
            {"type": "file", "id": field, "data-upload": name, "data-shiny-no-bind-input": True},
            {"data-largest": LARGEST_BYTES, "data-most": MOST_FILES},
            **more,
        ),
        class_="upload",
    )
