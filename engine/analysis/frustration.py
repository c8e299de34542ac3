"""Frustration: sets of terms that can never all be satisfied."""

import numpy as np

from engine.arrays import Array
from engine.model import Instance


def closed_stars(instance: Instance) -> Array:
    """A mask of the sites whose star is a parity check: every spin occurs in it an even number of times.

    On a tripartite lattice these are the sites with a closed ring of plaquettes around them.
    """
    shared = instance.stars @ instance.stars.T
    shared.data &= 1
    return (shared.sum(axis=1) == 0) & (np.diff(instance.stars.indptr) > 0)


def odd_stars(instance: Instance) -> Array:
    """A mask of the sites whose star holds an odd number of negative couplings."""
    return instance.stars @ (instance.couplings < 0) % 2 == 1


def frustrated_sites(instance: Instance) -> Array:
    """A mask of the sites that touch an odd number of unsatisfied terms, whatever the spins do."""
    return closed_stars(instance) & odd_stars(instance)
