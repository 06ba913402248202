"""Ask which rows are meant, where a column that nothing reads parts them among several waters."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from sjrpm.errors import InputError
from sjrpm.files.columns import bare
from sjrpm.files.grid import first_few, is_value, quoted, shorten
from sjrpm.files.reading import counted
from sjrpm.files.table import Table

_HEADING = re.compile(r".*waterbody(name)?|(water|river|stream|lake|watershed|basin|drainage)(name)?")
_OF_PLACES = re.compile(r"(location|locality|site|place|destination)(name)?$|^where$|ed(at|in|into)$")
_WHENCE = re.compile(r"hatchery|source|origin|facility|strain|brood|from|^stock(name)?$|stocklocation|^org")
_OF_LAND = re.compile(r"county|^state")
_KIND = r"river|riv|r|creek|crk?|ck|wash|fork|brook|lake|lk|reservoir|res"
_WATER = re.compile(rf"((?:lake|rio) \w+)|(.+?) (?:{_KIND})\b(?! miles?\b)")
_HATCHERY = re.compile(r"hatchery|\b[ns]?fh\b")
# The rivers of the basin, which people write with no "River". The last three are everyday words too.
_RIVERS = (
    *("san juan", "animas", "mancos", "la plata", "piedra", "yampa", "gunnison", "dolores", "duchesne"),
    *("san rafael", "little colorado", "little snake", "verde", "gila", "colorado", "green", "white"),
)
_RIVER = re.compile(rf"(?:upper |middle |lower )?({'|'.join(_RIVERS)})(?: (?:at|near|above|below|rm)\b.*)?")
_COLOURS = {"green", "white"}
_MOST_LISTED = 12


def waters_in(
    table: Table,
    known: Collection[str],
    fish: Sequence[str] = (),
    ask: bool = True,
    sites: Collection[str] = (),
) -> list[str]:
    """A sentence on the places that the rows are in, if that is no cause to ask.

    It is none where the user has chosen them, or where the `fish`, given for each row, link them all.
    In the columns of `sites`, a creek is only a landmark.
    """
    _refuse_sections(table)
    said = []
    for name in table.unread(known):
        if _WHENCE.search(bare(name)) or _OF_LAND.search(bare(name)) or table.is_chosen_by(name):
            continue
        water_of = _waters(name, table.words(name))
        if name in sites:
            water_of = {cell: water for cell, water in water_of.items() if water in _RIVERS}
        if len(set(water_of.values())) < 2:
            elsewhere = [cell for cell in table.words(name) if water_of.get(cell) != "san juan"]
            if (_OF_PLACES.search(bare(name)) or _HEADING.fullmatch(bare(name))) and not fish and elsewhere:
                said.append(
                    f"The places in '{name}' are all taken to be in the river: {quoted(elsewhere, 4)}."
                )
            continue
        cells = table.text(name)
        rows = Counter(cell for cell in cells if cell in water_of).most_common()
        listed = first_few([f"'{shorten(cell)}' ({counted(n, 'rows')})" for cell, n in rows], _MOST_LISTED)
        visits = {(one, water_of[cell]) for one, cell in zip(fish, cells, strict=False) if cell in water_of}
        if not ask or (visits and _are_linked(visits)):
            return [f"The waters in '{name}' are taken as one: {listed}."]
        raise InputError(
            f"{table.source}: '{name}' names several waters: {listed}. {table.options.how_to_choose(name)}"
        )
    return said


def _refuse_sections(table: Table) -> None:
    """The name of a water on a line of its own heads the rows below it."""
    named = {water: line for line in table.passed if len(line.split()) < 5 and (water := _water(line))}
    if len(named) > 1:
        raise InputError(
            f"{table.source} has sections for several waters: {quoted(named.values())}. Keep only the rows "
            "that are meant, and delete those lines."
        )


def _waters(heading: str, cells: Sequence[str]) -> dict[str, str]:
    """The water of each cell that names one. Under a heading of waters, or among rivers, any word does."""
    found = {cell: water for cell in cells if (water := _water(cell))}
    rivers = sum(_words(cell) in _RIVERS[:-3] for cell in found)
    if _HEADING.fullmatch(bare(heading)) or 2 * rivers >= len(cells):
        return {cell: _words(cell) for cell in cells if _words(cell) and not is_value(cell)} | found
    are_colours = all(_words(cell) in _COLOURS for cell in found) and not _OF_PLACES.search(bare(heading))
    return {} if are_colours else found


def _are_linked(visits: Collection[tuple[str, str]]) -> bool:
    """Whether fish that were in two waters join every water to every other."""
    firsts = dict(visits)
    joined = {water: {water} for _, water in visits}
    for one, other in {(firsts[fish], water) for fish, water in visits}:
        both = joined[one] | joined[other]
        joined |= dict.fromkeys(both, both)
    return all(len(each) == len(joined) for each in joined.values())


def _words(cell: str) -> str:
    return " ".join(re.sub(r"[\W_]+", " ", cell.casefold()).split()).replace("sjr", "san juan")


def _water(cell: str) -> str:
    """One name for "San Juan River at Bluff", "SAN JUAN R" and "San Juan"."""
    words = _words(cell)
    if river := _RIVER.fullmatch(words):
        return river[1]
    if " " in words and not _HATCHERY.search(words) and (named := _WATER.match(words[:200])):
        water = named[1] or named[2]
        return river[1] if (river := _RIVER.fullmatch(water)) else water
    return ""
