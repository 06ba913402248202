import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import sjrpm
from sjrpm.report import list_figures, plot
from sjrpm.report.charts.chart import bare_figure, chart_figure
from sjrpm.report.figures import named_charts
from sjrpm.report.kinds import presenters
from sjrpm.report.style import SPECIES_COLOURS

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
UNITS = ("(", "Year", "per mile", "Record of flow")  # The last is a choice of words, with no unit.


def new_axes():
    return Figure().add_subplot()


def faults(figure):
    """Text that leaves the figure, or lies over other text."""
    renderer, drawn = FigureCanvasAgg(figure).get_renderer(), {}
    with pytest.MonkeyPatch.context() as patch:
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        patch.setattr(Text, "draw", lambda text, _: drawn.setdefault(text))
        figure.draw(renderer)
    texts = [text for text in drawn if text.get_visible() and text.get_text()]
    boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-1)) for text in texts]
    clipped = [words for words, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    return clipped + [(one, other) for (one, a), (other, b) in combinations(boxes, 2) if a.overlaps(b)]


@pytest.mark.parametrize(
    "kind", ["odd", "ensemble", "comparison", "sweep", "sensitivity", "capacity", "plan", "calibration"]
)
def test_every_panel_is_labelled_and_nothing_collides(kind, odd_run, studies):
    for chart in named_charts(presenters(studies.get(kind, odd_run)), []).values():
        assert chart.caption
        for panel in chart.panels[: 1 if chart.name in ("species", "reaches") else None]:
            figure = bare_figure(panel, chart.panel_inches)
            axes = figure.axes[0]
            labels = [axes.get_xlabel(), *filter(None, [axes.get_ylabel()])]
            assert all(any(unit in label for unit in UNITS) for label in labels), labels
            assert len(labels) == 2 or axes.yaxis_inverted()  # Named rows need no label.
            assert "nan" not in panel.alt.split()
            assert not faults(figure), (chart.name, panel.name)


def test_a_comparison_with_long_titles_fits_its_file(run, odd_run):
    wordy = run.assign_attrs(title="A title that goes on for much longer than any legend could hold " * 3)
    chart = named_charts(presenters([run, wordy, odd_run]), [])["goals"]
    assert not faults(chart_figure(chart, wordy.title))


@pytest.mark.parametrize("vision", VISION)
def test_colour_blind_readers_can_tell_the_species_apart(vision):
    rgb = np.array([to_rgb(colour) for colour in SPECIES_COLOURS.values()])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    seen = np.clip(linear @ np.transpose(VISION[vision]), 0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(seen @ to_xyz.T / to_xyz.sum(axis=1)).T
    lab = np.c_[116 * y, 500 * (x - y), 200 * (y - z)]
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 10


def test_plot_draws_the_census_and_the_goal_on_the_axes_given(run):
    axes = new_axes()
    assert plot(run, "goals", "razorback", ax=axes) is axes
    census, wild, goal = axes.lines
    expected = run["census"].sel(species="razorback", stage="adult").sum("reach")
    np.testing.assert_allclose(census.get_xydata(), np.c_[run["year"], expected])
    hatched_here = run["census_wild"].sel(species="razorback", stage="adult").sum("reach")
    np.testing.assert_allclose(wild.get_ydata(), hatched_here)
    assert list(goal.get_ydata()) == [5800, 5800]


def test_a_species_keeps_its_colour_whatever_else_is_run(run, odd_run):
    for result in (run, odd_run):
        assert to_hex(plot(result, "species", "dace", ax=new_axes()).lines[0].get_color()) == "#999933"
        assert to_hex(plot(result, "ages", "dace", ax=new_axes()).patches[0].get_facecolor()) == "#999933"


def test_bands_are_the_quantiles_of_the_replicates(studies):
    adults = studies["ensemble"]["census"].sel(species="razorback", stage="adult", year=2008).sum("reach")
    axes = plot(studies["ensemble"], "goals", "razorback", ax=new_axes())
    for band, quantiles in zip(axes.collections, [(0.05, 0.95), (0.25, 0.75)], strict=False):
        corners = band.get_paths()[0].vertices
        np.testing.assert_allclose(
            np.unique(corners[corners[:, 0] == 2008, 1]), np.quantile(adults, quantiles)
        )


@pytest.mark.parametrize(("figure", "panel"), [("deaths", "all"), ("deaths", "named"), ("diet", "diets")])
def test_shares_make_a_whole(run, figure, panel):
    ends = {}
    for bar in plot(run, figure, panel, ax=new_axes()).patches:
        row = round(bar.get_center()[1])
        ends[row] = ends.get(row, 0) + bar.get_width()
    assert list(ends.values()) == pytest.approx([100] * 9)


def test_density_is_adults_over_miles(odd_run):
    cells = plot(odd_run, "reaches", "dace", ax=new_axes()).collections[0].get_array()
    reach = odd_run.sel(reach=5, year=2100)
    assert cells.shape == (3, 100)
    assert cells[-1, -1] == pytest.approx(
        reach["census"].sel(species="dace", stage="adult") / reach["reach_length"]
    )


def test_only_weeks_that_were_not_observed_are_shaded(run, odd_run):
    def shaded(result, panel):
        axes = plot(result, "river", panel, ax=new_axes())
        return axes.get_title("left"), [
            (span.get_x(), span.get_x() + span.get_width()) for span in axes.patches
        ]

    assert shaded(run, "discharge") == ("Flow: observed", [])
    assert shaded(run, "temperature") == ("Water temperature: modelled", [(2001, 2011)])
    assert shaded(odd_run, "discharge")[1][-1] == pytest.approx((2025, 2101), abs=0.5)


def test_observations_are_summed_over_reaches_or_warned_of(run, tmp_path):
    rows = [f"2005,razorback,adult,{reach},100,30" for reach in range(1, 6)]
    rows += ["2009,razorback,adult,,2000,", "2006,razorback,adult,4,50,", "1990,razorback,adult,,9,"]
    path = tmp_path / "field.csv"
    path.write_text("\n".join(["year,species,stage,reach,abundance,se", *rows]), encoding="utf-8")
    with pytest.warns(sjrpm.InputWarning, match="1 of 8 rows are not drawn") as warned:
        axes = plot(run, "goals", "razorback", ax=new_axes(), observations=path)
    assert len(warned) == 2
    assert sorted(axes.lines[2].get_xydata().tolist()) == [[2005, 500], [2009, 2000]]
    half = 1.96 * 30 * 5**0.5
    np.testing.assert_allclose(
        axes.collections[0].get_segments()[1], [[2005, 500 - half], [2005, 500 + half]]
    )


def test_counts_of_ages_stand_beside_a_single_run_and_are_warned_of_elsewhere(run, studies, tmp_path):
    rows = "year,species,stage,abundance\n2009,razorback,age2+,2000\n2009,razorback,adult,900\n"
    (path := tmp_path / "field.csv").write_text(rows, "utf-8")
    modelled, counted = (
        line.get_xydata().tolist()
        for line in plot(run, "field", "razorback:age2+", ax=new_axes(), observations=path).lines[::3]
    )
    older = run["census_by_age"].sel(species="razorback", year=2009, age=slice(2, None)).sum().item()
    assert (modelled, counted) == ([[2009, pytest.approx(older)]], [[2009, 2000]])
    with pytest.warns(sjrpm.InputWarning, match="1 of 2 rows are not drawn, because they count ages"):
        plot(studies["ensemble"].drop_vars("plain_census"), ax=new_axes(), observations=path)


def test_the_figures_of_a_run_are_listed(cli, run, run_file):
    names = ["goals", "species", "reaches", "ages", "deaths", "diet", "budget", "food", "river"]
    assert list(list_figures(run)) == names
    assert list_figures([run, run])["adults"] == list(SPECIES_COLOURS)
    assert all(name in cli("plot", run_file, "--list").out for name in names)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plot_writes_each_format(cli, run_file, tmp_path, suffix, start):
    path = tmp_path / f"goals.{suffix}"
    assert cli("plot", run_file, "--panel", "razorback", "-o", path).code == 0
    assert path.read_bytes().startswith(start)


def test_markup_in_a_title_stays_text_in_a_figure(cli, run, odd_run, tmp_path):
    labels = (
        plot([run, odd_run], ax=Figure(figsize=(9, 4)).add_subplot(), panel="razorback").get_legend().texts
    )
    assert labels[1].get_text() == odd_run.title
    labels[1].figure.draw_without_rendering()  # As mathematics, the title would raise here.
    sjrpm.save_result(odd_run, tmp_path / "odd.nc")
    assert cli("plot", tmp_path / "odd.nc", "-o", tmp_path / "odd.svg").code == 0
    assert not [each for each in ElementTree.parse(tmp_path / "odd.svg").iter() if "script" in each.tag]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--figure", "death"], "Did you mean 'deaths'?"),
        (["--panel", "razor"], "Did you mean 'razorback'?"),
        (["-o", "goals.jpg"], ".png, .svg or .pdf"),
        (["--list", "--figure", "goals"], "--list draws nothing"),
        (["--sheet", "counts"], "Name that file too"),
        (["--observations", "absent.csv"], "absent.csv"),
    ],
)
def test_plot_refuses_what_it_cannot_do(cli, run_file, arguments, message):
    outcome = cli("plot", run_file, *arguments)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_sweep_shares_no_figure(run, studies, field_file):
    with pytest.raises(sjrpm.InputError, match="Plot it alone"):
        plot([run, studies["sweep"]])
    with pytest.raises(sjrpm.InputError, match="observations are drawn over a run"):
        plot(studies["sweep"], observations=field_file)


def test_drawing_does_not_load_the_compiler():
    code = "import sys, sjrpm.report.page; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
