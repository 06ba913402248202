"""The parameters of one fish, under FB4's column names: which are needed, and what each may be."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sjrpm.bioenergetics.equations import OXYCAL
from sjrpm.wording import listed

LEAST_DENSITY = 100
"""An energy density below this, in J/g, must be in some other unit."""


class WisconsinParameters(NamedTuple):
    """One that the chosen equations do not use is NaN."""

    CEQ: float
    CA: float
    CB: float
    CQ: float
    CTO: float
    CTM: float
    CTL: float
    CK1: float
    CK4: float
    REQ: float
    RA: float
    RB: float
    RQ: float
    RTO: float
    RTM: float
    RTL: float
    RK1: float
    RK4: float
    RK5: float
    ACT: float
    BACT: float
    SDA: float
    EGEQ: float
    FA: float
    FB: float
    FG: float
    EXEQ: float
    UA: float
    UB: float
    UG: float
    PREDEDEQ: float
    Alpha1: float
    Beta1: float
    Cutoff: float
    Alpha2: float
    Beta2: float
    oxycal: float
    pred_ED_day1: float
    pred_ED_day365: float
    prey_ED: float
    indigestible: float


class ColumnError(Exception):
    """A problem with one value of a case. The reader adds the file and the line."""

    def __init__(self, column: str, problem: str) -> None:
        super().__init__(problem)
        self.column = column


# For each choice of equation, the parameters whose meaning depends on it.
_USES = {
    "CEQ": {1: "CQ", 2: "CQ CTO CTM", 3: "CQ CTO CTM CTL CK1 CK4", 4: "CQ CK1 CK4"},
    "REQ": {1: "RQ RTO ACT", 2: "RQ RTO RTM ACT"},
    "EGEQ": {1: "FA", 2: "FA FB FG", 3: "FA FB FG", 4: "FA FB"},
    "EXEQ": {1: "UA", 2: "UA UB UG", 3: "UA UB UG", 4: "UA UB"},
    "PREDEDEQ": {1: "pred_ED_day1 pred_ED_day365", 2: "Alpha1 Beta1 Cutoff Alpha2 Beta2", 3: "Alpha1 Beta1"},
}
_ALWAYS = ("CA", "CB", "RA", "RB", "SDA", "prey_ED")
# Each of these leaves its term out of the equations.
_NEUTRAL = {"EGEQ": 1, "EXEQ": 1, "PREDEDEQ": 1, "BACT": 0, "RK4": 0, "RK5": 0, "RTL": math.inf}
_DEFAULTS = {**_NEUTRAL, "indigestible": 0, "oxycal": OXYCAL}
_POSITIVE = ("CA", "prey_ED", "oxycal", "pred_ED_day1", "pred_ED_day365", "Alpha1", "Alpha2", "Cutoff")
_SHARES = ("SDA", "FA", "UA", "indigestible")


def missing(values: Mapping[str, float]) -> list[str]:
    """The parameters that the chosen equations need and `values` lacks."""
    values = _with_idle(_completed(values))
    names = [name for name in _needed(values) if name not in values]
    if "pred_ED_day1" in names and "pred_ED_day365" in names:
        return [name.removesuffix("_day1") for name in names if name != "pred_ED_day365"]
    return names


def unused(given: Mapping[str, float], fish: WisconsinParameters) -> list[str]:
    """The given parameters that the chosen equations never read. FB4 fills such cells with 0."""
    used = {*_needed(fish._asdict()), "oxycal"}
    if fish.REQ == 1:
        used.update(("RTL", "RK4", "BACT"))
    if fish.PREDEDEQ == 1:
        used.add("pred_ED")
    if "RK1" in used:
        used.add("RK5")
    if fish.EGEQ == 3:
        used.add("indigestible")
    return [name for name, value in given.items() if value and name not in used]


def overridden(species: Mapping[str, float], given: Mapping[str, float]) -> dict[str, float]:
    """A species' values under those given. Choosing another equation drops the old one's parameters."""
    kept = _completed(species)
    for choice, uses in _USES.items():
        if choice in given and given[choice] != kept[choice]:
            for name in uses[int(kept[choice])].split():
                del kept[name]
    return kept | _with_densities(given)


def make_parameters(values: Mapping[str, float]) -> WisconsinParameters:
    """Check the values and fill in the optional ones."""
    if names := missing(values):
        others = f", and in {listed(names[1:])}" if names[1:] else ""
        raise ColumnError(names[0], f"the chosen equations need a value here{others}.")
    values = _with_idle(_completed(values))
    _check_ranges({name: values[name] for name in (*_needed(values), "indigestible", "oxycal")})
    fish = WisconsinParameters(*(float(values.get(name, math.nan)) for name in WisconsinParameters._fields))
    _check_curves(fish)
    return fish


def _with_densities(values: Mapping[str, float]) -> dict[str, float]:
    result = dict(values)
    if "pred_ED" in result:
        if "pred_ED_day1" in result or "pred_ED_day365" in result:
            raise ColumnError("pred_ED", "give this, or pred_ED_day1 and pred_ED_day365, but not both.")
        result["pred_ED_day1"] = result["pred_ED_day365"] = result.pop("pred_ED")
    return result


def _completed(values: Mapping[str, float]) -> dict[str, float]:
    return _DEFAULTS | _with_densities(values)


def _with_idle(values: dict[str, float]) -> dict[str, float]:
    """Where RTO is 0 in respiration equation 1, the swimming speed has no effect, and need not be given."""
    return {"ACT": 0.0, "RK1": 0.0} | values if values.get("REQ") == 1 and values.get("RTO") == 0 else values


def _needed(values: Mapping[str, float]) -> list[str]:
    needed = []
    for choice, uses in _USES.items():
        needed.append(choice)
        if choice in values:
            if values[choice] not in uses:
                raise ColumnError(choice, f"there is no equation {values[choice]:g}. Use 1 to {len(uses)}.")
            needed += uses[int(values[choice])].split()
    if values.get("REQ") == 1 and math.isfinite(values["RTL"]):
        needed.append("RK1")
    return [*needed, *_ALWAYS]


def _check_ranges(used: Mapping[str, float]) -> None:
    for name, value in used.items():
        if name in _POSITIVE and value <= 0:
            raise ColumnError(name, f"{value:g} must be above 0.")
        if name in ("RA", "ACT", "RK1") and value < 0:
            raise ColumnError(name, f"{value:g} must not be negative.")
        if name in _SHARES and not 0 <= value <= 1:
            raise ColumnError(name, f"{value:g} is not a share from 0 to 1.")
        if "_ED" in name and value < LEAST_DENSITY:
            raise ColumnError(name, f"{value:g} is too low for J/g. Multiply kJ/g by 1000.")


def _check_curves(fish: WisconsinParameters) -> None:
    rules = [
        (fish.CEQ == 2 and fish.CQ <= 1, "CQ", "consumption equation 2 needs a Q10 above 1."),
        (fish.CEQ == 2 and fish.CTM <= fish.CTO, "CTM", "this must be above CTO."),
        (fish.CEQ == 3 and fish.CTO <= fish.CQ, "CTO", "consumption equation 3 needs this above CQ."),
        (fish.CEQ == 3 and fish.CTL <= fish.CTM, "CTL", "this must be above CTM."),
        (fish.CEQ == 3 and not 0 < fish.CK1 < 1, "CK1", "this must lie between 0 and 1."),
        (fish.CEQ == 3 and not 0 < fish.CK4 < 1, "CK4", "this must lie between 0 and 1."),
        (fish.CEQ == 1 and fish.CQ > 1, "CQ", "this looks like a Q10, which belongs to CEQ 2."),
        (fish.REQ == 1 and fish.RQ > 1, "RQ", "this looks like a Q10, which belongs to REQ 2."),
        (fish.REQ == 2 and fish.RQ <= 1, "RQ", "respiration equation 2 needs a Q10 above 1."),
        (fish.REQ == 2 and fish.RTM <= fish.RTO, "RTM", "this must be above RTO."),
        (fish.PREDEDEQ == 3 and fish.Beta1 <= -1, "Beta1", "this must be above -1."),
    ]
    for broken, column, problem in rules:
        if broken:
            raise ColumnError(column, problem)
