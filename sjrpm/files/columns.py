"""The names that people give a column: which are ours in other words, and which are slips of the pen."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from functools import lru_cache

_RELEASED = "stock(ing|ed)?|released?|plant(ing|ed)?"
_SAMPLED = "sampl(e|ed|ing)|survey(ed)?|count(ed)?|captured?|collect(ion|ed)|event|obs(ervation|erved)?"
_HOW_MANY = "number|num|no|n|#|count|total|qty|quantity"
_BODY_LENGTH = "(mean|avg|average)?(total|fish)?(length|len|tl)(mean|avg|average)?"

# For each of our names, other spellings in order of preference, without their spaces and punctuation.
_OTHER_WORDS: dict[str, tuple[str, ...]] = {
    "date": (
        f"({_RELEASED})date|date(of)?({_RELEASED})",
        f"({_SAMPLED})date|date({_SAMPLED})",
        "datetime",
        f"({_SAMPLED}|{_RELEASED}|encounter|detection)datetime",
    ),
    "year": (f"({_RELEASED}|{_SAMPLED})year|year({_RELEASED})|yr",),
    "month": (f"({_RELEASED}|{_SAMPLED})month|mo|mon",),
    "day": (f"({_RELEASED}|{_SAMPLED})day|dayofmonth",),
    "species": ("(fish)?species(name)?|commonname|spp?|taxon", "(species|spp?)code", "scientificname"),
    "stage": ("life(history)?stage",),
    "number": (
        f"({_HOW_MANY})(of)?(fish)?({_RELEASED}|removed)|(fish)?(stocked|released|removed)",
        "(number|num|no|n|#|total)(of)?fish|(fish)?count|qty|quantity|totalnumber",
    ),
    "count": ("(fish|daily)count|(number|num|no|n|#)(of)?fish|number",),
    "pass": ("pass(number|num|no|#)",),
    "site": ("site(name|id|code|no|number)", "station(name|id|code|no|number)?", "location"),
    "se": ("(std|standard)err(or)?",),
    "age": ("age(at)?(stocking|release)",),
    "year_class": ("brood(year)?|cohort|hatchyear",),
    "river_mile": (f"({_RELEASED})?(rm|rmi|rivermiles?)", f"({_RELEASED})?(rkm|riverkm)"),
    "length_mm": (f"{_BODY_LENGTH}mm", f"{_BODY_LENGTH}(cm|in|inch|inches)"),
    "length_miles": ("(site|section|sampled?)?length(mi|miles|km)|(site|section|sampled?)length(m|ft)",),
}
_MILLIMETRES = {"mm": 1, "cm": 10, "in": 25.4, "inch": 25.4, "inches": 25.4, "ft": 304.8, "m": 1e3, "km": 1e6}
_MILLIMETRES |= dict.fromkeys(("mi", "mile", "miles"), 1_609_344)
_LAST_WORD = re.compile(
    rf"(?:[\W_]|length|len|tl|(?:r|river)(?=km))({'|'.join(_MILLIMETRES)})\W*$", re.IGNORECASE
)
_BRACKET = re.compile(r"(.+?) *[(\[]([^()\[\]]*)[)\]]")
# What a bracket after a name may hold without changing its meaning.
_IDLE = re.compile(r"fish|n|no|#|count|number|years?|yrs?|days|name|code|text|id|[ymd]{4,}[hms]*")
_AMOUNT = re.compile(r"number|abundance|estimate|count|catch|pass\d+|marked|caught|recaptured|newredds")
_NOT_OF_FISH = re.compile(
    r"\b(lbs?|pounds?|kg|kilograms?|tons?|tonnes?|eggs|hundreds?|thousands?|millions?|x?1,?000'?s?|000'?s)\b"
)
_MANY = "hundreds|thousands|millions|1,?000'?s"
_MULTIPLE = re.compile(rf"\bin ({_MANY})\b(?! of (?!fish))|\((x ?1,?000|{_MANY})( of fish)?\)", re.IGNORECASE)
_NOT_OF_YEARS = re.compile(r"\b(months?|mos?|weeks?|days?|dph)\b")
_NUMERIC = re.compile(
    r"(last_)?year|year_class|week|age|reach|river_mile|length_.*|area_m2|share|survival|se"
)
# Ordinary headings that happen to be one letter from a name of ours.
_WORDS_OF_THEIR_OWN = frozenset({"sex", "set", "state", "data", "size", "county", "country", "mark"})
_ALIKE = 0.75


def bare(name: str) -> str:
    """A name's letters and digits, and the signs that change what it means."""
    return re.sub(r"[^\w#%+]|_", "", name.casefold())


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """A name's letters and digits alone, so that R's "Site.Name" is "site name"."""
    return re.sub(r"[\W_]+", "", name.casefold())


def unbracketed(name: str) -> str:
    """A name without the unit or format that follows it in brackets."""
    return match[1] if (match := _BRACKET.fullmatch(name.strip())) else name


def other_spelling(name: str, columns: Sequence[str]) -> list[int]:
    """The positions of the columns that best mean `name`, where none has that very name."""
    spellings = [{bare(column), bare(_without_idle_bracket(column, name))} for column in columns]
    for pattern in (re.escape(bare(name)), *_OTHER_WORDS.get(name, ())):
        if found := [at for at, each in enumerate(spellings) if any(re.fullmatch(pattern, s) for s in each)]:
            return found
    return []


def _without_idle_bracket(column: str, name: str) -> str:
    match = _BRACKET.fullmatch(column.strip())
    if not match:
        return column
    unit = bare(match[2]).removeprefix("deg")
    is_ours = name.casefold().endswith(f"_{unit}") or (unit in ("g", "c") and name[:1] in ("W", "T"))
    return match[1] if is_ours or _IDLE.fullmatch(unit) else column


def scale_to(name: str, column: str) -> float:
    """The factor from the unit of length that ends a column's heading to the one that ends our `name`."""
    ours, theirs = _LAST_WORD.search(name), _LAST_WORD.search(column)
    return _MILLIMETRES[theirs[1].lower()] / _MILLIMETRES[ours[1].lower()] if ours and theirs else 1.0


def is_amount(name: str) -> bool:
    """Whether one of our columns counts fish, so that a value repeated in it would count them twice."""
    return bool(_AMOUNT.fullmatch(bare(name)))


def other_unit(name: str, column: str) -> str | None:
    """The unit that a heading states, where our `name` cannot be in it. Of a rate, only what is caught."""
    units = _NOT_OF_FISH if is_amount(name) else _NOT_OF_YEARS if name == "age" else None
    found = units and units.search(re.split("/| per ", column.casefold().replace("_", " "))[0])
    return found[0] if found else None


def multiple_in(lines: Sequence[str]) -> str | None:
    """The words by which a title or a note says that the numbers are not of single fish."""
    return next((found[0] for line in lines if (found := _MULTIPLE.search(line))), None)


def is_numeric(name: str) -> bool:
    """Whether one of our columns is sure to hold numbers."""
    return is_amount(name) or bool(_NUMERIC.fullmatch(name))


def misspelt(column: str, names: Collection[str]) -> str | None:
    """The name that a column was probably meant to have."""
    key = bare(column)

    def likeness(name: str) -> float:
        meant = bare(name)
        if key in (f"{meant}s", f"{meant}es") or sorted(key) == sorted(meant):
            return 1.0
        if meant.rstrip("0123456789") == key.rstrip("0123456789"):
            return 0.0  # One of a numbered set is no slip for another.
        if key[:1] != meant[:1] or abs(len(key) - len(meant)) > 2:
            return 0.0
        return SequenceMatcher(None, key, meant).ratio()

    nearest = max(names, key=likeness, default=None)
    return nearest if nearest and likeness(nearest) >= _ALIKE and key not in _WORDS_OF_THEIR_OWN else None
