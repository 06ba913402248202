"""The set `neutral`: what a species or a reach has where its scenario says nothing."""

import math
from functools import cache
from typing import Any

from sjrpm.config.layers import Leaf, Tree, as_tree, leaf_at, merge, values_of
from sjrpm.config.references import Where, refuse
from sjrpm.config.sources import PARAMETERS
from sjrpm.files.toml import read_toml

NEUTRAL = "neutral"
_ADULTS = "adult"  # the one class of adults
_MOST_AGE = 150
_NOMINAL = "a nominal fish"
UNUSED_WHILE_AMPLE = "unused while food is ample"  # how the set ends the source of such a value


@cache
def _template(name: str) -> dict[str, Any]:
    return read_toml(PARAMETERS / NEUTRAL / f"{name}.toml")


def with_neutral_defaults(tree: Tree, where: Where) -> Tree:
    """The merged layers, over the values that they leave out. What is malformed is left to the schema."""
    given = values_of(tree)
    reaches, habitats = dict[str, Any](), list[str]()
    for name, own in _tables(given.get("reaches")).items():
        reaches[name] = _reach(own)
        habitats += _tables(reaches[name].get("habitat") or own.get("habitat"))
    species = _tables(given.get("species"))
    if not species:
        example = "common_name, adult_age, life_span and spawning = { first_week = 20, last_week = 24 }"
        raise refuse(where, ("species",), f"the set neutral has none. Add [species.NAME] with {example}.")
    defaults: dict[str, Any] = {
        "reaches": reaches,
        "species": {name: _species(name, own, habitats, where) for name, own in species.items()},
    }
    if not leaf_at(tree, ("forcing", "file")):
        defaults["forcing"] = {"mode": "none"}
    template = {key: item for key, item in _template("species").items() if key != "rules"}
    for layer in (defaults, {"species": dict.fromkeys(species, template)}):
        tree = merge(as_tree(layer, NEUTRAL, PARAMETERS), tree)
    return tree


def is_nominal(leaf: Leaf | None) -> bool:
    """Whether a value is a stand-in that describes no real fish or river."""
    return bool(leaf and leaf.note.source.startswith((_NOMINAL, "a round number")))


def _tables(table: object) -> dict[str, dict[str, Any]]:
    return {k: v for k, v in table.items() if isinstance(v, dict)} if isinstance(table, dict) else {}


def _reach(own: dict[str, Any]) -> dict[str, Any]:
    """The nominal habitat is not added to a reach that has others of its own."""
    template, habitats = _template("reach"), _tables(own.get("habitat"))
    if habitats and habitats.keys().isdisjoint(template["habitat"]):
        return {key: item for key, item in template.items() if key != "habitat"}
    return template


def _note(value: float, source: str, low: float | None = None, high: float | None = None) -> dict[str, Any]:
    span = {} if low is None else {"range": [float(f"{end:.4g}") for end in (low, high)]}
    return {"value": value if isinstance(value, int) else float(f"{value:.4g}"), "source": source, **span}


def _ages(name: str, own: dict[str, Any], where: Where) -> tuple[int, int]:
    """The first age of adults, and their last."""
    adult_age, life_span = own.get("adult_age"), own.get("life_span")
    years = [adults.get("years") for adults in _tables(own.get("adults")).values()]
    if life_span is None and years and all(type(count) is int for count in (adult_age, *years)):
        life_span = sum([adult_age, *years]) - 1  # type: ignore[list-item]
    if (
        type(adult_age) is not int
        or type(life_span) is not int
        or not 1 <= adult_age <= life_span <= _MOST_AGE
    ):
        raise refuse(
            where,
            ("species", name),
            "give adult_age, the age of first spawning, and life_span, the oldest age, in whole years: "
            f"adult_age at least 1, and life_span from that to {_MOST_AGE}.",
        )
    return adult_age, life_span


def _species(name: str, own: dict[str, Any], habitats: list[str], where: Where) -> dict[str, Any]:
    """The values that depend on its ages."""
    template, (adult_age, life_span) = _template("species"), _ages(name, own, where)
    rules = template["rules"]
    hazard = -math.log(rules["left_at_life_span"]) / life_span
    mortality = _note(
        -math.expm1(-hazard),
        "a wide prior, from the life span",
        *(min(-math.expm1(-hazard * rules["hazard_within"] ** side), 0.999) for side in (-1, 1)),
    )
    first_year = 1 - template["mortality"]["age0"]["value"]
    alive = [first_year * math.exp(-hazard * age) for age in range(life_span)]  # at each birthday
    eggs = rules["eggs_per_female"] * template["spawning"]["female_share"]["value"]
    hatching = rules["recruits_per_adult"] / (eggs * alive[adult_age - 1])
    area_m2 = _template("reach")["habitat"]["channel"]["a0"]["value"]
    larvae = template["spawning"]["capacity_per_m2"]["value"] * area_m2

    def start(share: float) -> dict[str, Any]:
        fish, within = larvae * share, rules["start_within"]
        return _note(fish, "a wide prior", fish / within, fish * within)

    def weight(age: int) -> dict[str, Any]:
        length = template["length"]
        length_mm = rules["longest_mm"] * (1 - 0.05 ** ((age + 1) / (life_span + 1)))
        grams = length["weight_at_100mm_g"]["value"] * (length_mm / 100) ** length["exponent"]["value"]
        return _note(grams, _NOMINAL)

    half_year = math.exp(-hazard / 2)
    within = rules["hatching_within"]
    species: dict[str, Any] = {
        "common_name": name.replace("_", " "),
        "mortality": dict.fromkeys((*map("age{}".format, range(1, adult_age)), "adult"), mortality),
        "weight_g": {f"age{age}": weight(age) for age in range(adult_age)},
        "spawning": {
            "hatching_success": _note(
                hatching, "a wide prior", hatching / within, min(hatching * within, 0.99)
            )
        },
        "initial": {
            "age0": start(math.sqrt(first_year)),
            "adult": start(half_year * sum(alive[adult_age - 1 :])),
        },
    }
    if adult_age > 1:
        species["initial"]["juvenile"] = start(half_year * sum(alive[: adult_age - 1]))
    if not _tables(own.get("spawning")).get("habitat"):
        species["spawning"]["habitat"] = dict.fromkeys(habitats, _note(1.0, "all habitats alike"))
    if _tables(own.get("adults")).keys() <= {_ADULTS}:
        species["adults"] = {
            _ADULTS: {
                "years": _note(life_span - adult_age + 1, "from the life span"),
                "end_weight_g": weight(life_span),
                "eggs_per_female": _note(rules["eggs_per_female"], "a nominal number; hatching is fitted"),
            }
        }
    return species
