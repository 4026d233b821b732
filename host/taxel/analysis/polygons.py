"""Which cells a polygon covers."""

import numpy as np

from taxel.arrays import Floats

_SUBDIVISIONS = 4


def cell_shares(centres_mm: Floats, sides_mm: Floats, polygons: list[Floats]) -> Floats:
    """(polygon, cell): how much of each cell lies inside. `sides_mm` holds a cell's two edges as vectors."""
    ticks = (np.arange(_SUBDIVISIONS) + 0.5) / _SUBDIVISIONS - 0.5
    offsets = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2) @ sides_mm
    points = centres_mm[:, None] + offsets
    shares = np.zeros((len(polygons), len(centres_mm)))
    for share, polygon in zip(shares, polygons, strict=True):
        inside = ((points >= polygon.min(axis=0)) & (points <= polygon.max(axis=0))).all(axis=-1)
        x, y = points[inside].T[:, :, None]
        (x0, y0), (x1, y1) = polygon.T, np.roll(polygon, 1, axis=0).T
        # The even-odd rule, along a ray towards +y.
        slope = (y1 - y0) / np.where(x1 == x0, 1, x1 - x0)
        inside[inside.copy()] = (((x0 > x) != (x1 > x)) & (y < y0 + (x - x0) * slope)).sum(axis=1) % 2
        share[:] = inside.mean(axis=1)
    return shares
