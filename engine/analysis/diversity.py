"""How different the members of a population are."""

import numpy as np

from engine.model import Instance
from engine.solvers.progress import Population

_PAIRS = 8


def diversity(instance: Instance, population: Population) -> float:
    """The share of terms on which two members differ, averaged over a few pairs. Symmetric copies differ on none."""
    count = len(population.energies)
    chosen = np.unique(np.linspace(0, count - 1, _PAIRS + 1 if instance.n_terms < 20_000 else 2).astype(int))
    products = np.array([instance.products(population.member(index)) for index in chosen])
    return float((products[1:] != products[:-1]).mean()) if len(chosen) > 1 and instance.n_terms else 0.0
