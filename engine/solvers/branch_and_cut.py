"""Branch and cut over the terms' satisfactions."""

import heapq
import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array
from engine.solvers.cuts.elimination import Echelon, can_eliminate
from engine.solvers.cuts.separator import Separator
from engine.solvers.relaxation import Relaxation, Solution
from engine.solvers.search import Search, Work

FREE = -1


@dataclass(order=True)
class Node:
    """The states in which the `fixed` terms are unsatisfied (1) or satisfied (0)."""

    bound: float
    number: int
    fixed: Array = field(compare=False)


class BranchAndCut:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.relaxation = Relaxation(search.instance)
        self.separator = Separator(search)
        self.numbers = itertools.count()
        self.open: list[Node] = []
        self.root = Node(-math.inf, next(self.numbers), np.full(search.instance.n_terms, FREE, np.int8))

    def cut_root(self) -> Generator[None, None, Solution]:
        self.search.phase = "cutting planes"
        return (yield from self._cut(self.root, patience=8))

    def run(self) -> Work:
        solution = yield from self.cut_root()
        if not can_eliminate(self.search.instance):
            return
        self.search.phase = "branching"
        node = self._branch(self.root, solution)
        while node or self.open:
            node = node or heapq.heappop(self.open)
            if node.bound < self.search.cutoff and self._has_choices(node):
                node = self._branch(node, (yield from self._cut(node, patience=2)))
            else:
                node = None
            yield
        self.search.prove()

    def _cut(self, node: Node, patience: int) -> Generator[None, None, Solution]:
        """Add cuts until the node is closed, none are found, or `patience` rounds gain little."""
        search, relaxation = self.search, self.relaxation
        relaxation.fix(node.fixed)
        history = []
        while True:
            solution = yield from relaxation.solve(search.cutoff)
            node.bound = max(node.bound, solution.bound)
            search.raise_bound(min(node.bound, self.open[0].bound) if self.open else node.bound)
            search.steps += 1
            history.append(node.bound)
            yield
            gap = search.cutoff - node.bound
            if gap <= 0 or (len(history) > patience and node.bound - history[-1 - patience] < 0.1 * gap / patience):
                return solution
            cuts = self.separator.separate(solution.x, solution.reduced_costs / relaxation.scale)
            if not len(cuts):
                return solution
            relaxation.retire()
            relaxation.add(cuts)

    def _has_choices(self, node: Node) -> bool:
        """Whether more than one state is left, decided exactly. The LP of such a node is always feasible."""
        instance, is_fixed = self.search.instance, node.fixed != FREE
        order = np.lexsort((-np.abs(instance.couplings), ~is_fixed))
        echelon = Echelon.of(instance, order)
        spins = echelon.state(node.fixed == 1)
        if (instance.unsatisfied(spins) != node.fixed)[is_fixed].any():
            return False
        self.search.offer(spins)
        return not is_fixed[order[echelon.pivots]].all()

    def _branch(self, node: Node, solution: Solution) -> Node | None:
        """Split a node. One child is returned, to be solved while the basis is warm; the other waits."""
        room = self.search.cutoff - solution.bound
        if node.bound >= self.search.cutoff:
            return None
        fixed, reduced = node.fixed.copy(), solution.reduced_costs
        too_dear = (fixed == FREE) & (np.abs(reduced) > room * (1 + 1e-9))
        fixed[too_dear] = reduced[too_dear] < 0
        if (fixed != FREE).all():
            return Node(node.bound, next(self.numbers), fixed)
        doubt = np.minimum(solution.x, 1 - solution.x) + 1e-9
        term = int(np.where(fixed == FREE, doubt * self.relaxation.costs, -1).argmax())
        likely = int(solution.x[term] > 0.5)
        children = [Node(node.bound, next(self.numbers), fixed.copy()) for _ in range(2)]
        children[0].fixed[term], children[1].fixed[term] = likely, 1 - likely
        heapq.heappush(self.open, children[1])
        return children[0]
