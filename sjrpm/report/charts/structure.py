"""Where in the river the fish are, and how old they are."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.shown import Shown
from sjrpm.report.style import INK
from sjrpm.results.risk import Floats
from sjrpm.wording import capital, fish, tenths


def _draw_reaches(axes: Axes, result: Shown, species: str, per_mile: Floats) -> None:
    years, reaches = result.labels("year"), result.labels("reach")
    marks.heat_map(axes, per_mile.T, result.colours[species], "Adults per mile", years[0])
    marks.year_axis(axes)
    axes.locator_params(axis="x", nbins=4)
    axes.set_yticks(range(len(reaches)), map(str, reaches))
    axes.set(xlim=(years[0] - 0.5, years[-1] + 0.5), ylabel="Reach (going upstream)")
    if not per_mile.max() >= 1e-3:
        marks.say(axes, "No adults")


def reach_chart(result: Shown) -> Chart:
    adults = result.data["census"].sel(stage="adult") / result.data["reach_length"]
    if result.banded:
        adults = adults.median("replicate")
    reaches, panels = result.labels("reach"), []
    for species in result.labels("species"):
        per_mile, name = adults.sel(species=species).to_numpy(), capital(result.names[species])
        last = ", ".join(f"{tenths(n)} in reach {r}" for n, r in zip(per_mile[-1], reaches, strict=True))
        alt = f"{name}: adults per mile by reach and year. In {result.last_year} there are {last}."
        draw = partial(_draw_reaches, result=result, species=species, per_mile=per_mile)
        panels.append(Panel(species, name, alt, draw, (), 2.0, result.colours[species]))
    names = {reach: result.settings.reaches[str(reach)].name for reach in reaches}
    caption = (
        f"{result.modelled} adults per mile at the yearly census. "
        "Darker is denser, and each species has its own scale."
    ) + "".join(f" Reach {reach}: {name}." for reach, name in names.items() if name)
    return Chart("reaches", "Adults along the river", caption, panels, small=True)


def _draw_ages(axes: Axes, counts: Floats, colour: str, start: Key) -> None:
    ages = np.arange(counts.shape[1])
    axes.bar(ages, counts[-1], 0.8, color=colour)
    if len(counts) > 1:
        axes.plot(ages, counts[0], **start.look, markersize=3, markeredgewidth=0.8)
    marks.log_axis(axes, "Fish", counts[[0, -1]])
    axes.set_ylim(bottom=1)
    marks.plain_ticks(axes.xaxis, "Age (years)", integer=True, most=7)
    axes.set_xlim(-0.7, len(ages) - 0.3)


def age_chart(result: Shown) -> Chart:
    years, by_age = result.labels("year"), result.data["census_by_age"].sum("reach")
    start = Key(f"In {years[0]}", INK, marker="o", hollow=True)
    keys = [Key(f"In {years[-1]}", fill=0.6)]
    if len(years) > 1:
        keys.append(start)
    panels = []
    for species in result.labels("species"):
        about, colour = result.settings.species[species], result.colours[species]
        name = capital(result.names[species])
        counts = by_age.sel(species=species).to_numpy()[:, : about.oldest_age + 1]
        young, older = fish(counts[-1, 0]), fish(counts[-1, 1:].sum())
        alt = f"{name} by age in {years[-1]}: {young} of age 0 and {older} older."
        draw = partial(_draw_ages, counts=counts, colour=colour, start=start)
        panels.append(Panel(species, f"{name}, adult at {about.adult_age}", alt, draw, keys, 2.0, colour))
    caption = (
        "Modelled fish of each age at the first and the last census, river-wide. The scale is "
        "logarithmic, and an age with less than one fish is not drawn."
    )
    return Chart("ages", "Age structure", caption, panels, small=True)
