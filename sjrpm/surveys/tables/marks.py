"""Tables of marked fish: the weir report's tests and shares."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from sjrpm.errors import InputError
from sjrpm.surveys.diagnostics import consistency, selectivity
from sjrpm.surveys.expansion import composition, expansion_factor
from sjrpm.surveys.tables import common
from sjrpm.surveys.tables.closed import SAMPLES
from sjrpm.surveys.tables.common import Row, SurveyFile
from sjrpm.surveys.tag_rates import recapture_rate


def selectivity_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    """A row is one fish in one sample. A recaptured fish is also counted as caught."""
    table = source.read("sample", "length_mm", "sex")
    samples = table.choices(
        "sample", {"marked": "marked", "unmarked": "unmarked", "recaptured": "recaptured"}
    )
    traits: dict[str, list[float] | list[str]] = {}
    if table.has("length_mm") or not table.has("sex"):
        traits["length"] = common.positive(table, "length_mm", allow_empty=True).tolist()
    if table.has("sex"):
        spellings = {"female": "f", "f": "f", "male": "m", "m": "m", "unknown": "", "u": "", "na": "", "": ""}
        traits["sex"] = table.choices("sex", spellings)
    rows = []
    for group in common.series(table, ("sample", "length_mm", "sex", "fish", "tag"), by):
        for trait, values in traits.items():
            known = pd.Series(values).iloc[group.rows].replace("", None).dropna()
            kinds = np.array(samples)[known.index]
            fish = [
                known[keep].tolist() for keep in (kinds == "marked", kinds != "marked", kinds == "recaptured")
            ]
            sizes: Row = {name: len(sample) for name, sample in zip(SAMPLES, fish, strict=True)}
            rows.append(common.beside(group.labels, {"trait": trait} | sizes | asdict(selectivity(*fish))))
    return common.frame_of(rows)


def consistency_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    """A row counts the fish with one history; an empty stratum means not marked, or not caught again."""
    used = ("marked_in", "caught_in", "count")
    table = source.read(*used)
    first, second = (np.array([cell.casefold() for cell in table.text(name)]) for name in used[:2])
    fish = common.counts(table, "count")
    for row in np.flatnonzero((first == "") & (second == "")):
        raise table.error(int(row), "marked_in", "marked_in and caught_in cannot both be empty.")
    rows = []
    for group in common.series(table, used, by):
        marked, caught = (
            np.unique(np.append(strata[group.rows], ""), return_inverse=True)[1][:-1]
            for strata in (first, second)
        )
        # The empty stratum sorts first.
        histories = np.zeros((marked.max() + 1, caught.max() + 1))
        np.add.at(histories, (marked, caught), fish[group.rows])
        if not (0 in marked and 0 in caught):
            raise InputError(
                f"{table.place(group.rows[0])}: the study needs rows for unmarked fish (marked_in empty) "
                "and for fish not caught again (caught_in empty), even if their count is 0."
            )
        tests = asdict(
            consistency(histories[1:].sum(axis=1), histories[:, 1:].sum(axis=0), histories[1:, 1:])
        )
        advice = tests.pop("advice")
        for name, test in tests.items():
            flag = test.pop("flag")
            rows.append(common.beside(group.labels, {"test": name, **test, "advice": advice, "flag": flag}))
    return common.frame_of(rows)


def composition_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    table = source.read("count", "population")
    fish, sizes = common.counts(table, "count"), common.optional(table, "population")
    given = common.cells(table, common.labels(table, ()), ("count", "population"))
    rows: dict[int, Row] = {}
    groups = common.grouped(table, common.named(by))
    common.refuse_totals(table, groups)
    for group in groups:
        size = common.one_value(
            table, "population", sizes, group.rows, "a sample, or part the samples with --by"
        )
        with common.at_row(table, group.rows[0]):
            shares = composition(fish[group.rows], math.inf if math.isnan(size) else size)
        for row, share in zip(group.rows, shares, strict=True):
            rows[row] = common.beside(
                given[row], {"sample_size": fish[group.rows].sum()} | common.fields(share)
            )
    return common.frame_of([rows[row] for row in sorted(rows)])


def expansion_factor_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    used = ("known", "counted", "known_se")
    table = source.read(*used)
    known, counted = (table.numbers(name, low=0) for name in used[:2])
    errors = common.optional(table, "known_se")
    rows = []
    for group in common.series(table, used, by, several=False):
        factor = expansion_factor(known[group.rows], counted[group.rows], errors[group.rows[0]])
        rows.append(
            common.beside(group.labels, {"surveys": len(group.rows)} | common.fields(factor, "within_half"))
        )
    return common.frame_of(rows)


def recapture_rate_table(source: SurveyFile, by: Sequence[str]) -> pd.DataFrame:
    table = source.read("tagged", "detected")
    tagged, detected = common.counts(table, "tagged"), common.counts(table, "detected")
    for row in np.flatnonzero(detected > tagged):
        raise table.error(int(row), "detected", f"{detected[row]:g} is more than the {tagged[row]:g} tagged.")
    rows = []
    for group in common.series(table, ("tagged", "detected", "year"), by, several=False):
        rate = recapture_rate(tagged[group.rows], detected[group.rows])
        rows.append(
            common.beside(group.labels, {"years": len(group.rows)} | common.fields(rate, "p_value", "pooled"))
        )
    return common.frame_of(rows)
