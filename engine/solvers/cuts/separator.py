"""Runs the cut finders on an LP solution and keeps the best of what they find."""

import numpy as np

from engine.analysis.frustration import closed_stars
from engine.arrays import Array
from engine.solvers.cuts.elimination import Echelon, can_eliminate
from engine.solvers.cuts.inequalities import LEAST_VIOLATION, Checks, Cuts, tightest_cuts
from engine.solvers.search import Search


class Separator:
    def __init__(self, search: Search) -> None:
        self.search, instance = search, search.instance
        self.negative = instance.couplings < 0
        self.keys = search.random.integers(2**64, size=instance.n_terms, dtype=np.uint64)
        stars = Checks(instance.stars.indptr.astype(np.int64), instance.stars.indices.astype(np.int64))
        self.stars = stars[np.flatnonzero(closed_stars(instance))]

    def separate(self, x: Array, reduced_costs: Array) -> Cuts:
        cuts = self._violated(self.stars, x)
        if len(cuts) > len(self.stars) / 20 or not can_eliminate(self.search.instance):
            return cuts
        doubt = np.minimum(x, 1 - x) + 1e-4 * self.search.random.random(len(x)) / (1 + 10 * np.abs(reduced_costs))
        echelon = Echelon.of(self.search.instance, np.argsort(doubt))
        self.search.offer(echelon.state(x > 0.5))
        return self._violated(Checks.joined(cuts.checks, echelon.checks()), x)

    def _violated(self, checks: Checks, x: Array) -> Cuts:
        cuts, violations, names = tightest_cuts(checks, x, self.negative, self.keys)
        rows = np.flatnonzero(violations > LEAST_VIOLATION)
        rows = rows[np.unique(names[rows], return_index=True)[1]]
        depth = violations[rows] / np.sqrt(checks.lengths[rows])
        return cuts[rows[np.argsort(-depth, kind="stable")[: max(50, len(x) // 2)]]]
