"""How triangles and squares join, from site numbers alone."""

import itertools

import numpy as np
from scipy import sparse

from engine.arrays import Array


def edge_keys(first: Array, second: Array) -> Array:
    """One number for each unordered pair of sites."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def sides(faces: Array) -> Array:
    """The edge key of side k of each face, which runs from its corner k to the next."""
    return edge_keys(faces, np.roll(faces, -1, axis=1))


def side_partners(faces: Array) -> Array:
    """For each side of each face, the flat index of the same side in the face across it.

    It is −1 at an open edge, and where more than two faces meet.
    """
    keys = sides(faces).ravel()
    order = np.argsort(keys, kind="stable")
    _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[first[counts == 2]], order[first[counts == 2] + 1]
    partners = np.full(len(keys), -1)
    partners[one], partners[other] = other, one
    return partners.reshape(faces.shape)


def four_cycles(bonds: Array, n_sites: int) -> Array:
    """The rings of four bonds in a graph of low degree, as rows of sites in order round the ring."""
    neighbours: list[list[int]] = [[] for _ in range(n_sites)]
    for first, second in bonds.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    rings = [
        (site, left, far, right)
        for site, near in enumerate(neighbours)
        for left, right in itertools.combinations([other for other in near if other > site], 2)
        for far in neighbours[left]
        if far > site and far in neighbours[right]
    ]
    return np.array(rings, np.int64).reshape(-1, 4)


def graph_of(first: Array, second: Array, size: int) -> sparse.csr_array:
    """The graph with an arc from each entry of `first` to the same entry of `second`."""
    return sparse.csr_array((np.ones(len(first)), (first.astype(np.int32), second.astype(np.int32))), (size, size))
