"""Ask which rows are meant, where a column that nothing reads parts them among several waters."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from sjrpm.errors import InputError
from sjrpm.files.columns import bare
from sjrpm.files.grid import first_few, is_value, name_key, shorten
from sjrpm.files.reading import counted
from sjrpm.files.table import Table

_HEADING = re.compile(r".*waterbody(name)?|(water|river|stream|lake|watershed|basin|drainage)(name)?")
_WHENCE = re.compile(r"hatchery|source|origin|facility|strain|brood|from|^stock(name)?$|stocklocation|^org")
_KIND = r"river|riv|r|creek|crk?|ck|wash|fork|brook|lake|lk|reservoir|res"
_WATER = re.compile(rf"((?:lake|rio) \w+)|(.+?) (?:{_KIND})\b(?! miles?\b)")
_HATCHERY = re.compile(r"hatchery|\b[ns]?fh\b")
_MOST_LISTED = 12


def waters_in(table: Table, known: Collection[str], fish: Sequence[str] = (), ask: bool = True) -> list[str]:
    """A sentence on the waters that the rows are in, if there are several and that is no cause to ask.

    It is none where the user has chosen them, or where the `fish`, given for each row, link them all.
    """
    chosen = {name_key(heading) for name, _ in table.options.where for heading in table.headings(name)}
    for name in table.unread(known):
        if _WHENCE.search(bare(name)) or name_key(name) in chosen:
            continue
        is_headed = bool(_HEADING.fullmatch(bare(name)))
        water_of = {cell: water for cell in table.words(name) if (water := _water(cell, is_headed))}
        if len(set(water_of.values())) < 2:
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
    return []


def _are_linked(visits: Collection[tuple[str, str]]) -> bool:
    """Whether fish that were in two waters join every water to every other."""
    firsts = dict(visits)
    joined = {water: {water} for _, water in visits}
    for one, other in {(firsts[fish], water) for fish, water in visits}:
        both = joined[one] | joined[other]
        joined |= dict.fromkeys(both, both)
    return all(len(each) == len(joined) for each in joined.values())


def _water(cell: str, is_headed: bool) -> str:
    """One name for "San Juan River at Bluff" and "SAN JUAN R". Under a heading of waters, any word is one."""
    words = " ".join(re.sub(r"[\W_]+", " ", cell.casefold()).split())
    if " " in words and not _HATCHERY.search(words) and (named := _WATER.match(words[:200])):
        return named[1] or named[2]
    return words if is_headed and not is_value(cell) else ""
