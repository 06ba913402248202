"""Field estimates that no line can show, each beside the model's count of the same ages."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sjrpm.report.charts import marks
from sjrpm.report.charts.chart import Chart, Key, Panel
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.shown import Z95, Shown
from sjrpm.report.style import INK
from sjrpm.wording import capital, fish, fish_of, listed

_ADDED = 2  # beside 0 and 1 of `held_back`
_COUNTED = {
    0: Key("Field estimate, with 95% limits", INK, marker="o"),
    1: Key("Field estimate held back from the fit", INK, marker="s"),
    _ADDED: Key("Field estimate added to this page", INK, marker="^"),
}
_COLUMNS = ["year", "species", "stage", "observed", "observed_se", "held_back", "modelled"]


def _draw(axes: Axes, rows: pd.DataFrame, years: list[int], model: Key) -> None:
    axes.update_datalim([(year, 0) for year in years])
    half = Z95 * rows["observed_se"]
    axes.vlines(rows["year"], np.maximum(rows["observed"] - half, 0), rows["observed"] + half, INK, lw=0.8)
    axes.plot(rows["year"], rows["modelled"], **model.look, ms=6, mew=1.3)
    for held, key in _COUNTED.items():
        own = rows[rows["held_back"] == held]
        axes.plot(own["year"], own["observed"], **key.look, markersize=4)
    marks.year_axis(axes)
    marks.zero_axis(axes, "Counted (fish)")


def _counts(result: Shown, estimates: Sequence[FieldEstimate], own: pd.DataFrame | None) -> pd.DataFrame:
    """An older result keeps no census by age, and has only the numbers of the fit."""
    by_age = result.plain_census is not None
    rows = [] if own is None else own[_COLUMNS].to_numpy().tolist()
    for row in result.river_counts if own is None else ():
        counted = (row.year, row.species, row.stage)
        rows.append(
            [*counted, row.observed, row.se, 0, result.plain_count(*counted) if by_age else row.modelled]
        )
    for year, species, stage, count, se, _ in estimates:
        if np.isfinite(modelled := result.plain_count(year, species, stage)):
            rows.append([year, species, stage, count, se, _ADDED, modelled])
    return pd.DataFrame(rows, columns=_COLUMNS)


def field_chart(result: Shown, estimates: Sequence[FieldEstimate], own: pd.DataFrame | None = None) -> Chart:
    """Those behind the parameters, or a fit's `own` rows, and then the reader's."""
    counts, panels = _counts(result, estimates, own), []
    whose = "The base" if result.alternatives else "This run"
    label = "The model as fitted" if result.plain_census is None else f"{whose} without chance"
    model = Key(f"{label}, same ages", marker="D", hollow=True)
    for species in result.labels("species"):
        for stage, rows in counts[counts["species"] == species].groupby("stage"):
            title, colour = capital(fish_of(str(stage), result.names[species])), result.colours[species]
            alt = f"{title}, as estimated in the field: " + listed(
                f"{fish(seen)} in {year:.0f} (the model has {fish(modelled)})"
                for year, seen, modelled in rows[["year", "observed", "modelled"]].to_numpy()
            )
            years = [counts["year"].min(), counts["year"].max()]
            keys = [*(_COUNTED[held] for held in sorted(set(counts["held_back"]))), model]
            draw = partial(_draw, rows=rows, years=years, model=model._replace(colour=colour))
            panels.append(Panel(f"{species}:{stage}", title, alt, draw, keys, 1.6, colour))
    caption = (
        "These river-wide estimates count the ages that each title names, so they cannot be read against a "
        "line for other ages. Where the model was tuned to an estimate, agreement is no test of it."
    )
    if result.plain_census is not None:
        caption += " The model's number is its yearly census, whatever the week of the count."
    added = (counts["held_back"] == _ADDED).any()
    return Chart("field", f"The field estimates {'and' if added else 'behind'} the model", caption, panels)
