"""The bioenergetics calculator: a year of one fish, at a fixed ration and fitted to a final weight."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.timing import Figure, best_seconds
from sjrpm.bioenergetics.calculator import run_case
from sjrpm.bioenergetics.cases import read_cases
from sjrpm.config.bundled_species import bundled_bioenergetics
from sjrpm.files.bundled import bundled_folder
from sjrpm.files.options import ReadOptions


def measure() -> Iterator[Figure]:
    path = bundled_folder("scenarios") / "starter" / "bioenergetics" / "own-parameters.csv"
    (fixed,) = read_cases(path, bundled_bioenergetics, ReadOptions())
    fitted = replace(fixed, p=None, target_g=122.0)
    run_case(fixed)
    yield Figure("Bioenergetics, a year at a fixed p", 1000 * best_seconds(lambda: run_case(fixed), 50), "ms")
    fit_ms = 1000 * best_seconds(lambda: run_case(fitted), 50)
    yield Figure("Bioenergetics, a year's fit of p", fit_ms, "ms", at_most=5)
