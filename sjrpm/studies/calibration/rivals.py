"""Rival explanations: each is fitted with its own rows and priors, and they share the draws equally."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sjrpm.engine.records import Floats
from sjrpm.studies.calibration.checkpoint import Checkpoint
from sjrpm.studies.calibration.learning import Learned, Setup, Share, best_fit, with_sample
from sjrpm.studies.calibration.problem import Problem
from sjrpm.studies.calibration.stand_in import Solution

_BEST_FITS = 0.2  # of the work, where there is a sample to draw
LEAST_SUPPORT = 0.01


def names_in(cells: Iterable[str]) -> list[str]:
    """A cell of the column `explanation` lists them with semicolons."""
    return list(dict.fromkeys(name.strip() for cell in cells for name in cell.split(";") if name.strip()))


def holds_under(name: str, cell: str) -> bool:
    return name in (names_in([cell]) or [name])


class Rivals(NamedTuple):
    """The first that is kept gives the plain run. A fit with no rivals keeps one, which has no name."""

    kept: list[Learned]
    support: dict[str, float]  # the likelihood of the rows that all share, over that of the likeliest

    @property
    def sampled(self) -> list[Learned]:
        return [each for each in self.kept if each.sample]

    @property
    def drawn(self) -> dict[str, Floats]:
        parts = [each.drawn for each in self.sampled]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    @property
    def draws_of(self) -> dict[str, list[int]]:
        """The places in `drawn` of each explanation's draws."""
        names = [name for each in self.sampled for name in each.explanations]
        order = [each.setup.explanation for each in self.kept] + names
        return {n: [at for at, own in enumerate(names) if own == n] for n in order if n and n in names}


def learn(setups: Sequence[Setup], progress: Share, checkpoint: Checkpoint | None = None) -> Rivals:
    """An explanation that the shared rows tell strongly against gets no draws."""
    checkpoint, draws = checkpoint or Checkpoint(None), setups[0].draws
    searching = _BEST_FITS if draws else 1

    def tell(start: float, size: float, parts: int, at: int, done: float) -> None:
        progress(start + size * (at + done) / parts)

    with threadpool_limits(1, "blas"):  # the matrices are small, and the model needs the cores
        found: list[Learned] = []
        for at, setup in enumerate(setups):
            told = partial(tell, 0, searching, len(setups), at)
            best = best_fit(setup, told, checkpoint, found[0] if found else None)
            found.append(Learned(setup, best, best, None))
        surprises = np.array([_surprise(each.problem, each.best) if found[1:] else 0 for each in found])
        support = np.exp((surprises.min() - surprises) / 2)
        kept = [each for each, own in zip(found, support, strict=True) if own >= LEAST_SUPPORT]
        for at, chains in enumerate(np.array_split(np.arange(draws), len(kept)) if draws else ()):
            told = partial(tell, searching, 1 - searching, len(kept), at)
            setup = kept[at].setup._replace(draws=len(chains))
            kept[at] = with_sample(setup, kept[at].best, told, checkpoint, for_a_plain_run=not at)
    return Rivals(kept, {each.explanation: own for each, own in zip(setups, support.tolist(), strict=True)})


def _surprise(problem: Problem, best: Solution) -> float:
    """Minus twice the log likelihood of the shared rows, given its own, with the model linearised."""
    prior, own = best.variances(problem)
    moves = best.slopes @ np.linalg.inv(problem.standardised(np.eye(problem.size), prior).T)
    covariance, gaps = moves @ moves.T + np.diag(own), best.gaps - best.slopes @ best.x

    def of(rows: list[bool]) -> float:
        part = covariance[np.ix_(rows, rows)]
        return float(gaps[rows] @ np.linalg.solve(part, gaps[rows]) + np.linalg.slogdet(part)[1])

    own_rows = [bool(row.explanation) for row in problem.rows]
    return of([True] * len(gaps)) - of(own_rows) + float(best.t @ best.t)
