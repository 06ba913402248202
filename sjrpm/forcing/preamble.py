"""What the lines above a header, and the notes below it, say of the values."""

import re
from collections.abc import Sequence

from sjrpm.files.columns import folded
from sjrpm.forcing.series import Meaning, described, meaning_of
from sjrpm.forcing.units import unit_in, words_of

_STATEMENT = re.compile(
    r"\W*(?:value |data |series )?(unit|parameter|variable|statistic)s?(?: of measure| name)?\W*?[:=,;\t]"
    r"[\s\",;]*(.*?)[\s\",;]*",
    re.IGNORECASE,
)
_TITLE = re.compile(r"\b(discharge|(stream)?flow|temperature|turbidity)s?\b.*(\bin\b|[(\[,])", re.IGNORECASE)
_OF_ANOTHER_TIME = re.compile(r"\b(convert\w*|original\w*|multipl\w*|was|were)\b", re.IGNORECASE)


def with_preamble(meanings: dict[str, Meaning], preamble: Sequence[str]) -> dict[str, Meaning]:
    """The columns' meanings, with what their names leave unsaid taken from lines such as "Units: m3/s"."""
    stated: dict[str, list[str]] = {"unit": [], "parameter": [], "statistic": []}
    titles = []
    for line in preamble:
        if (match := _STATEMENT.fullmatch(line)) and match[2]:
            stated[match[1].lower().replace("variable", "parameter")].append(match[2])
        elif _TITLE.search(line) and not _OF_ANOTHER_TIME.search(line) and meaning_of(line).unit:
            titles.append(meaning_of(line))
    meanings = {name: _by_legend(name, meaning, preamble) for name, meaning in meanings.items()}
    named = [name for name, meaning in meanings.items() if meaning.variable or meaning.is_unsaid]
    return {
        name: _completed(name, meaning, stated, titles, len(named) == 1) if name in named else meaning
        for name, meaning in meanings.items()
    }


def _by_legend(name: str, meaning: Meaning, preamble: Sequence[str]) -> Meaning:
    """By a line that explains one column, such as "SDI 1936: NAVAJO RESERVOIR - RELEASE in CFS"."""
    if not (meaning.unit or meaning.other):
        for key, _, text in (line.replace("=", ":").partition(":") for line in preamble):
            if text and folded(key) == folded(name):
                said = meaning_of(text.rpartition(" - ")[2])
                if not said.variable and (unit := re.search(r" in (\S+)$", text.strip(' \t,;"'))):
                    said = said._replace(other=said.other or f"in {unit[1]}")
                if said.variable or said.other:
                    return said._replace(sensor=words_of(name))
    return meaning


def _completed(
    name: str, meaning: Meaning, stated: dict[str, list[str]], titles: list[Meaning], is_alone: bool
) -> Meaning:
    if meaning.unit or meaning.other:
        return meaning
    if is_alone and any(stated.values()) and all(len(said) < 2 for said in stated.values()):
        parameter, unit, statistic = ("".join(stated[key]) for key in ("parameter", "unit", "statistic"))
        own = "" if meaning.is_unsaid and parameter else name
        found = described(f"{parameter} {own}".strip(), unit, statistic)
        if found.unit or found.other or not titles:
            return found._replace(sensor=words_of(name))
    units = {unit_in(text) for text in stated["unit"]} | {title.unit for title in titles if title.variable}
    fitting = [unit for unit in units if unit and meaning.variable in (None, unit.variable)]
    if len(fitting) == 1:
        return meaning._replace(variable=fitting[0].variable, unit=fitting[0])
    if is_alone and len(titles) == 1 and meaning.is_unsaid:
        return titles[0]
    return meaning
