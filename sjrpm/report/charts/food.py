"""What kills the fish, what they eat, and whether there is enough."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import FAINT, INK, MUTED, SERIES_COLOURS
from sjrpm.results.risk import Floats
from sjrpm.wording import capital, significant, tenths

_BLUE, _RED, _GREEN, _AMBER, _PINK, _SKY, _ = SERIES_COLOURS
_CAUSES = {
    "natural": Key("Background", FAINT, fill=1),
    "density": Key("Crowding of larvae", MUTED, fill=1),
    "predation": Key("Eaten by fish", _BLUE, fill=1),
    "starvation": Key("Starved", _AMBER, fill=1),
    "removal": Key("Removed", _RED, fill=1),
    "life_span": Key("Old age", _SKY, fill=1),
    "release": Key("Died at release", INK, fill=1),
    "stranding": Key("Stranded", _PINK, fill=1),
    "transfer": Key("Died in a transfer", _GREEN, fill=1),
}
_FOODS = (
    Key("Periphyton", _GREEN, fill=1),
    Key("Detritus", MUTED, fill=1),
    Key("Invertebrates", _AMBER, fill=1),
    Key("Fish in the model", _BLUE, fill=1),
    Key("Prey from outside the model", FAINT, fill=1),
)
_EATERS = {
    "eaten_by_fish": Key("Eaten by fish", _BLUE, fill=1),
    "eaten_by_invertebrates": Key("Eaten by invertebrates", _AMBER, fill=1),
}


def _total(result: Shown, name: str) -> xr.DataArray:
    return result.data[name].sum(("time", "reach"), skipna=False)


def _ratio(part: Floats, whole: Floats) -> Floats:
    """NaN where there is no whole."""
    return part / np.where(whole > 0, whole, np.nan)


def _names(result: Shown) -> list[str]:
    return [capital(result.names[species]) for species in result.labels("species")]


def _draw_stack(axes: Axes, names: Sequence[str], values: Floats, keys: Sequence[Key], label: str) -> None:
    marks.stacked_rows(axes, names, values, keys, label)
    for row in np.flatnonzero(values.sum(axis=1) == 0).tolist():
        axes.text(0.015, row, "none", transform=axes.get_yaxis_transform(), va="center", size=8, color=MUTED)


def _stack_panel(
    name: str, title: str, names: Sequence[str], values: Floats, keys: Sequence[Key], label: str
) -> Panel:
    """`values` is [row, key]."""
    values = np.nan_to_num(values)
    largest = "; ".join(
        f"{who}: " + (f"{keys[row.argmax()].label}, {tenths(row.max())}" if row.any() else "none")
        for who, row in zip(names, values, strict=True)
    )
    used = [key for key, column in zip(keys, values.T, strict=True) if column.any()]
    draw = partial(_draw_stack, names=names, values=values, keys=keys, label=label)
    alt = f"{label}. The largest part of each bar is as follows. {largest}."
    return Panel(name, title, alt, draw, used, marks.rows_height(len(names), 0.22))


def _percents(values: Floats) -> Floats:
    return 100 * _ratio(values, values.sum(axis=1, keepdims=True))


def death_chart(result: Shown) -> Chart:
    deaths, keys = _total(result, "deaths").to_numpy(), [_CAUSES[cause] for cause in result.labels("cause")]
    names, label = _names(result), "Deaths (%)"
    panels = [
        _stack_panel("all", "All deaths", names, _percents(deaths), keys, label),
        _stack_panel(
            "named", "Without background and crowding", names, _percents(deaths[:, 2:]), keys[2:], label
        ),
    ]
    caption = (
        "Modelled deaths over the whole run, counted as fish, so larvae far outweigh adults. Background "
        "mortality is a parameter: it stands for every cause that the model does not follow."
    )
    return Chart("deaths", "What kills each species", caption, panels)


def diet_chart(result: Shown) -> Chart:
    eaten, species, names = _total(result, "consumption"), result.labels("species"), _names(result)
    groups = (["periphyton"], ["detritus"], result.labels("resource")[2:], species, ["outside_prey"])
    diets = np.transpose([eaten.sel(food=group).sum("food") for group in groups])
    panels = [_stack_panel("diets", "Diets", names, _percents(diets), _FOODS, "Food eaten (% of wet weight)")]
    prey_kg = eaten.sel(food=species).to_numpy() / result.data.sizes["year"]
    if (hunters := np.flatnonzero(prey_kg.sum(axis=1))).size:
        keys = [Key(name, result.colours[key], fill=1) for name, key in zip(names, species, strict=True)]
        rows = [names[at] for at in hunters]
        panel = _stack_panel(
            "prey", "Fish eaten, by predator", rows, prey_kg[hunters], keys, "Prey (kg a year)"
        )
        panels.append(panel._replace(height=panels[0].height))
    caption = "Modelled feeding over the whole run."
    if diets[:, -1].any():
        caption += (
            " Prey from outside the model stands for food that the modelled fish do not supply. It is a "
            "parameter, and it never runs short."
        )
    return Chart("diet", "Who eats what", caption, panels)


def _species_panel(result: Shown, name: str, title: str, values: Floats, label: str) -> Panel:
    names, colours = _names(result), [result.colours[species] for species in result.labels("species")]
    each = (f"{who}, {tenths(value)}" for who, value in zip(names, values, strict=True))
    draw = partial(marks.valued_rows, names=names, values=values, colours=colours, label=label)
    return Panel(name, title, f"{label}: {'; '.join(each)}.", draw, (), marks.rows_height(len(names), 0.22))


def _draw_use(axes: Axes, bars: Panel) -> None:
    bars.draw(axes)
    axes.axvline(100, **marks.GOAL.look, linewidth=0.9)
    axes.set_xlim(0, 1.04 * max(100, axes.get_xlim()[1]))


def _use_panel(name: str, title: str, foods: Sequence[str], used: Floats, eaters: Sequence[Key]) -> Panel:
    """`used` is [food, eater], as shares of production."""
    bars = _stack_panel(name, title, foods, 100 * used, eaters, "Eaten (% of production)")
    keys = [*bars.keys, marks.GOAL._replace(label="All that is produced")]
    return bars._replace(draw=partial(_draw_use, bars=bars), keys=keys, height=marks.rows_height(9, 0.22))


def _budget_panel(result: Shown, name: str, title: str, foods: list[str]) -> Panel:
    produced = result.data["food_production"].sel(food=foods).mean("year").to_numpy()
    eaten = result.data["food_eaten"].sel(food=foods).mean("year").to_numpy()
    keys = [
        Key(capital(result.names[eater]), result.colours[eater], fill=1) for eater in result.labels("species")
    ]
    rows = [
        f"{capital(result.names.get(food, food.replace('_', ' ')))}, {significant(kg / 1000, 2)} t"
        for food, kg in zip(foods, produced.clip(0), strict=True)
    ]
    keys.append(Key("Invertebrates", FAINT, fill=1))
    return _use_panel(name, title, rows, _ratio(eaten, produced[:, None]), keys)


def budget_chart(result: Shown) -> Chart:
    """It has no panels for a result that was stored without its budget."""
    foods = {"bed": ("Food on the river bed", "resource"), "fish": ("Fish as food", "species")}
    panels = [
        _budget_panel(result, name, title, result.labels(dim))
        for name, (title, dim) in foods.items()
        if "food_production" in result.data
    ]
    caption = (
        "Modelled, for the whole river. Beside each food is its production, in tonnes of wet weight a year. "
        "The bar shows how much of that is eaten, and by what. A fish's production includes the growth of "
        "those too large to be eaten, and leaves out the weight of stocked fish."
    )
    return Chart("budget", "The food budget", caption, panels)


def _bed_panel(result: Shown) -> Panel:
    budget, names = _total(result, "resource_budget"), [capital(name) for name in result.labels("resource")]
    used = _ratio(budget.sel(term=list(_EATERS)).to_numpy(), budget.sel(term=["production"]).to_numpy())
    return _use_panel("resources", "Food on the river bed", names, used, list(_EATERS.values()))


def food_chart(result: Shown) -> Chart:
    def total(name: str, *over: str) -> Floats:
        return _total(result, name).sum(over).to_numpy()

    mean_kg = total("biomass", "stage") / result.data.sizes["time"]
    lost = _ratio(total("biomass_eaten") / result.data.sizes["year"], mean_kg)
    found = _ratio(total("consumption", "food"), total("food_sought"))
    weight = _ratio(total("biomass", "stage"), total("standard_biomass", "stage"))
    panels = [
        _bed_panel(result),
        _species_panel(result, "prey", "Fish as food", 100 * lost, "Eaten a year (% of biomass)"),
        _species_panel(result, "ration", "Food found", 100 * found, "Eaten (% of food sought)"),
        _species_panel(result, "condition", "Body condition", 100 * weight, "Weight (% of standard)"),
    ]
    caption = (
        "Modelled, over the whole run and river, so a shortage in one reach or season can hide here. A "
        "food is near its limit when most of what is produced is eaten. Fish that find less than they "
        "seek grow thin."
    )
    return Chart("food", "How near each food is to its limit", caption, panels)
