"""Recover a lattice's kind, coordinates, periods and sublattices from how its terms join."""

from collections import deque
from dataclasses import replace

import numpy as np

from engine.arrays import Array
from engine.geometry import TRIANGULAR_BASIS, Geometry
from engine.mesh import edge_keys, four_cycles, side_partners, sides
from engine.model import Instance

Point = tuple[int, int]
# Whole-number coordinates: lattice steps on the triangular lattice, half steps on the Union Jack.
_BASES = {"triangular": TRIANGULAR_BASIS, "union-jack": np.eye(2) / 2}
# A window is wider than it is tall.
_SCREEN_SHAPE = np.array([1.3, 1.0])


def recognise(instance: Instance) -> Instance:
    """The instance with its geometry, if it is a flawless triangular, Union Jack or square lattice."""
    if instance.geometry is not None or instance.n_terms == 0:
        return instance
    geometry = None
    if (instance.orders == 3).all():
        geometry = _triangulated(instance.sites.reshape(-1, 3), instance.n_spins)
    elif (instance.orders == 2).all():
        geometry = _square(instance.sites.reshape(-1, 2), instance.n_spins)
    return replace(instance, geometry=geometry) if geometry else instance


def _triangulated(triangles: Array, n_sites: int) -> Geometry | None:
    degrees = np.bincount(triangles.ravel(), minlength=n_sites)
    if degrees.max() > 8 or degrees.min() == 0:
        return None
    partners = side_partners(triangles)
    geometry = _unfold("triangular", triangles, partners, [(0, 0), (1, 0), (0, 1)]) if degrees.max() <= 6 else None
    # Which corner of the first plaquette is the centre of a square is not known, so each is tried.
    for centre in (2, 1, 0):
        if geometry is None and degrees[triangles[0, centre]] <= 4:
            first: list[Point] = [(0, 0), (2, 0)]
            first.insert(centre, (1, 1))
            geometry = _unfold("union-jack", triangles, partners, first)
    return geometry


def _square(bonds: Array, n_sites: int) -> Geometry | None:
    degrees = np.bincount(bonds.ravel(), minlength=n_sites)
    if degrees.max() > 4 or degrees.min() == 0:
        return None
    rings = four_cycles(bonds, n_sites)
    if not np.array_equal(np.unique(sides(rings)), np.unique(edge_keys(bonds[:, 0], bonds[:, 1]))):
        return None
    # With a site in each square it is a Union Jack lattice.
    centres = np.broadcast_to(n_sites + np.arange(len(rings))[:, None], rings.shape)
    triangles = np.stack([rings, np.roll(rings, -1, axis=1), centres], axis=-1).reshape(-1, 3)
    filled = _unfold("union-jack", triangles, side_partners(triangles), [(0, 0), (2, 0), (1, 1)])
    return Geometry("square", filled.positions[:n_sites], filled.periods) if filled else None


def _unfold(lattice: str, triangles: Array, partners: Array, first: list[Point]) -> Geometry | None:
    """Lay the triangles flat, each the mirror image of its neighbour. A site met at two places reveals a period."""
    corners = _lay_flat(lattice, triangles, partners, first)
    if corners is None:
        return None
    places = np.zeros((triangles.max() + 1, 2), np.int64)
    places[triangles[::-1]] = corners[::-1]
    shifts = (corners - places[triangles]).reshape(-1, 2)
    periods = _shortest_periods(np.unique(shifts[shifts.any(axis=1)], axis=0), _BASES[lattice])
    if lattice == "union-jack" and (periods % 2).any():
        return None
    colours = _colours(lattice, corners)
    sublattices = _colours(lattice, places)
    tripartite = (sublattices[triangles] == colours).all()
    basis = _BASES[lattice] @ _best_turn(lattice, places, periods)
    geometry = Geometry(lattice, places @ basis, _upright(periods @ basis), sublattices if tripartite else None)
    return geometry if _is_flawless(geometry, triangles, corners @ basis) else None


def _lay_flat(lattice: str, triangles: Array, partners: Array, first: list[Point]) -> Array | None:
    rows, across = triangles.tolist(), partners.tolist()
    laid: list[list[Point] | None] = [None] * len(rows)
    laid[0] = first
    queue = deque([(0, first)])
    while queue:
        triangle, points = queue.popleft()
        for side, partner in enumerate(across[triangle]):
            other, other_side = divmod(partner, 3)
            if partner < 0 or laid[other] is not None:
                continue
            start, end, tip = points[side], points[side - 2], points[side - 1]
            mirrored = [_mirror(lattice, start, end, tip)] * 3
            same_way = rows[other][other_side] == rows[triangle][side]
            mirrored[other_side], mirrored[other_side - 2] = (start, end) if same_way else (end, start)
            laid[other] = mirrored
            queue.append((other, mirrored))
    return None if None in laid else np.array(laid)


def _mirror(lattice: str, start: Point, end: Point, tip: Point) -> Point:
    if lattice == "triangular" or tip[0] % 2:
        return start[0] + end[0] - tip[0], start[1] + end[1] - tip[1]
    centre = start if start[0] % 2 else end
    return 2 * centre[0] - tip[0], 2 * centre[1] - tip[1]


def _colours(lattice: str, places: Array) -> Array:
    x, y = places[..., 0], places[..., 1]
    return (x - y) % 3 if lattice == "triangular" else np.where(x % 2, 2, (x + y) // 2 % 2)


def _shortest_periods(shifts: Array, basis: Array) -> Array:
    """The shortest basis of the lattice that the shifts generate."""
    slanted, level = np.zeros(2, np.int64), 0
    for shift in shifts:
        while shift[1]:
            slanted, shift = shift, slanted - slanted[1] // shift[1] * shift
        level = int(np.gcd(level, shift[0]))
    periods = [period for period in (np.array([level, 0]), slanted) if period.any()]
    while len(periods) == 2:
        short, long = sorted(periods, key=lambda period: round(float(np.sum((period @ basis) ** 2)), 6))
        overlap = float((short @ basis) @ (long @ basis) / np.sum((short @ basis) ** 2))
        if abs(overlap) < 0.5 + 1e-9:
            break
        periods = [short, long - round(overlap) * short]
    return np.array(periods, np.int64).reshape(-1, 2)


def _best_turn(lattice: str, places: Array, periods: Array) -> Array:
    """The turn that lays a period level, or else lets an open lattice be drawn largest."""
    angles = np.radians((0, 60, 120) if lattice == "triangular" else (0, 90))
    turns = [np.array([(np.cos(a), np.sin(a)), (-np.sin(a), np.cos(a))]).round(15) for a in angles]

    def badness(turn: Array) -> float:
        if len(periods):
            level_first = np.abs(periods @ _BASES[lattice] @ turn).round(6).tolist()
            return float(min(y - 1e-6 * x for x, y in level_first))
        return round(float((np.ptp(places @ _BASES[lattice] @ turn, axis=0) / _SCREEN_SHAPE).max()), 6)

    return min(turns, key=badness)


def _upright(periods: Array) -> Array:
    """The level period first and pointing right, the other pointing up."""
    periods = periods[np.argsort(np.abs(periods[:, 1]).round(6))]
    for k, period in enumerate(periods):
        if period[k] < 0:
            period *= -1
    if len(periods) == 2 and periods[0] @ periods[1] < -1e-6:
        periods[1] += periods[0]
    return periods


def _is_flawless(geometry: Geometry, triangles: Array, corners: Array) -> bool:
    """No two sites share a place, and every triangle keeps its shape when drawn from the sites' positions."""
    if len(np.unique(geometry.wrap(geometry.positions).round(4), axis=0)) < len(geometry.positions):
        return False
    drawn = geometry.corners(triangles)
    return bool(np.allclose(drawn - drawn[:, :1], corners - corners[:, :1], atol=1e-6))
