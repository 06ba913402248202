"""The figures show the numbers that they are given."""

import pytest
from matplotlib.figure import Figure

from sjrpm.report.charts.surveys import plot_depletion, plot_posterior, plot_redd_curve
from sjrpm.surveys import redds, removal, single_pass


def test_the_fitted_catches_add_up_to_the_catch():
    catches = [124, 61, 35, 14]
    axes = plot_depletion(Figure().add_subplot(), catches, removal(catches))
    assert [bar.get_height() for bar in axes.patches] == catches
    assert axes.lines[0].get_ydata().sum() == pytest.approx(sum(catches), abs=1)


def test_the_posterior_is_drawn_in_percent():
    axes = plot_posterior(Figure().add_subplot(), single_pass(39, 997))
    assert axes.lines[1].get_ydata().sum() == pytest.approx(100)


def test_the_redd_curve_peaks_with_the_counts():
    counts = [1, 5, 12, 5, 1]
    surveys, fitted = plot_redd_curve(Figure().add_subplot(), counts, redds(counts)).lines[0].get_data()
    assert surveys[fitted.argmax()] == pytest.approx(3, abs=0.02)


@pytest.mark.parametrize(
    "command",
    [
        "single-pass single-pass.csv",
        "redds redds.csv --model two-observer",
        "run-timing daily-counts.csv",
        "run-timing daily-counts.csv --as-of 2024-04-01",
        "run-timing daily-counts.csv --as-of 2023-12-01",
        "run-timing daily-counts.csv --score-from 2023",
    ],
)
def test_each_command_writes_its_figure(cli, examples, tmp_path, command):
    name, file, *options = command.split()
    assert cli("survey", name, examples / file, *options, "--figure", tmp_path / "f.svg").code == 0
    assert "</svg>" in (tmp_path / "f.svg").read_text(encoding="utf-8")


def test_odd_labels_and_rows_with_no_estimate_are_drawn(cli, written, tmp_path):
    path = written("site,pass1,pass2,pass3", r"$\broken{$,5,,1", "none,,,", "empty,0,0,0")
    assert cli("survey", "removal", path, "--figure", tmp_path / "f.png").code == 0
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
