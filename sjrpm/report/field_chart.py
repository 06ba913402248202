"""Field estimates that no line can show, each beside the model's count of the same ages."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sjrpm.report import marks
from sjrpm.report.chart import Chart, Key, Panel
from sjrpm.report.fit_rows import river_counts
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.plain import fish_of
from sjrpm.report.shown import Z95, Shown
from sjrpm.report.style import INK
from sjrpm.results.census import census_of
from sjrpm.wording import STAGE_NAMES, capital, fish, listed

_ADDED = 2  # beside 0 and 1 of `held_back`
_COUNTED = {
    0: Key("Field estimate, with 95% limits", INK, marker="o"),
    1: Key("Field estimate held back from the fit", INK, marker="s"),
    _ADDED: Key("Field estimate added to this page", INK, marker="^"),
}
_FITTED = Key("The model as fitted, same ages", marker="D", hollow=True)


def _draw(axes: Axes, rows: pd.DataFrame, years: list[int], colour: str) -> None:
    axes.update_datalim([(year, 0) for year in years])
    half = Z95 * rows["observed_se"]
    axes.vlines(rows["year"], np.maximum(rows["observed"] - half, 0), rows["observed"] + half, INK, lw=0.8)
    axes.plot(rows["year"], rows["modelled"], **_FITTED._replace(colour=colour).look, ms=6, mew=1.3)
    for held, key in _COUNTED.items():
        own = rows[rows["held_back"] == held]
        axes.plot(own["year"], own["observed"], **key.look, markersize=4)
    marks.year_axis(axes)
    marks.zero_axis(axes, "Counted (fish)")


def _added(result: Shown, estimates: Sequence[FieldEstimate]) -> Iterator[dict[str, object]]:
    """The reader's own, as rows like those of `river_counts`."""
    if (run := result.plain_run) is None:
        return
    for year, species, stage, count, se, _ in estimates:
        on_a_line = result.has_course and stage in STAGE_NAMES
        if not on_a_line and year in run["year"] and species in run["species"]:
            modelled = census_of(run, species, stage).sel(year=year).sum().item()
            row = {"year": year, "species": species, "stage": stage, "observed": count, "observed_se": se}
            yield row | {"modelled": modelled, "held_back": _ADDED}


def field_chart(result: Shown, estimates: Sequence[FieldEstimate]) -> Chart:
    """Those behind the parameters, and then the reader's own."""
    fitted, added, panels = river_counts(result), list(_added(result, estimates)), []
    counts = pd.DataFrame([*fitted.to_dict("records"), *added], columns=fitted.columns)
    for species in result.labels("species"):
        for stage, rows in counts[counts["species"] == species].groupby("stage"):
            title, colour = capital(fish_of(str(stage), result.names[species])), result.colours[species]
            alt = f"{title}, as estimated in the field: " + listed(
                f"{fish(seen)} in {year:.0f} (the model has {fish(modelled)})"
                for year, seen, modelled in rows[["year", "observed", "modelled"]].to_numpy()
            )
            years = [counts["year"].min(), counts["year"].max()]
            keys = [*(_COUNTED[held] for held in sorted(set(counts["held_back"]))), _FITTED]
            draw = partial(_draw, rows=rows, years=years, colour=colour)
            panels.append(Panel(f"{species}:{stage}", title, alt, draw, keys, 1.6, colour))
    caption = (
        "These river-wide estimates count the ages that each title names, so they cannot be read against a "
        "line for other ages. Where the model was tuned to an estimate, agreement is no test of it."
    )
    caption += " An added estimate stands beside the yearly census of one run without chance." * bool(added)
    return Chart("field", f"The field estimates {'and' if added else 'behind'} the model", caption, panels)
