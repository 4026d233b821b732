"""What an uncalibrated mat shows when it is empty, and under a known load that rests on it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from taxel.arrays import Counts, Floats, Mask
from taxel.errors import InputError
from taxel.sensor.scan import Scan
from taxel.sensor.steady_loads import LEAST_STEADY_S, looks, sound_conductance
from taxel.sensor.zero import contact_siemens

_MOST_LOOKS = 50  # ten seconds
_LEAST_CELLS = 8
_MOST_STRAY_CELLS = 3
_MOST_SWING = 0.08  # of the total conductance, which also creeps
_MOST_SHIFT = 0.15  # from cell to cell: a person sways, but a load that slides smears its mean
_MOST_AT_EDGE = 0.002
_LEAST_CONTACTS = 2  # nearer the threshold, much of a load goes unseen
_LEAST_SIEMENS = 1e-9  # for a layer that passes nothing unloaded


class SuggestedLoad(NamedTuple):
    mass_kg: float
    side_mm: float
    """Of the square block under it."""


# One weight, one adult and four blocks give 10 to 820 kPa. The smallest is nine of the starter's cells.
SUGGESTED_LOADS = tuple(
    SuggestedLoad(*load) for load in ((10, 100), (10, 60), (75, 100), (75, 60), (75, 40), (75, 30))
)


@dataclass(frozen=True, eq=False)
class EmptyMat:
    name: str
    scan: Scan
    mat: str
    """The serial numbers of its boards."""
    unloaded_siemens: float
    stray: Mask
    """The few cells that read as loaded. The fit leaves them out."""


@dataclass(frozen=True, eq=False)
class Load:
    name: str
    """For messages and the report."""
    scan: Scan
    mat: str
    known_n: float
    siemens: Floats
    """Each cell's mean conductance, free of crosstalk."""
    cells: int
    """How many respond. One that is partly covered counts whole."""

    @property
    def area_cm2(self) -> float:
        return self.cells * math.prod(self.scan.pitch_mm) / 100

    @property
    def mean_kpa(self) -> float:
        """The known force over that area."""
        return 10 * self.known_n / self.area_cm2


def empty_mat(name: str, scan: Scan, mat: str, frames: Iterable[tuple[float, Counts]]) -> EmptyMat:
    """`frames` are (time_s, counts) in order."""
    siemens = _conductances(name, scan, frames)
    loaded = siemens > contact_siemens(max(float(np.median(siemens)), 0), scan.noise_siemens)
    stray = np.asarray(loaded.any(axis=0))
    if stray.sum() > _MOST_STRAY_CELLS:
        raise InputError(
            f"{name} is not empty: {stray.sum()} cells are loaded. Take everything off the mat and record "
            "again. If nothing is on it, run the health check."
        )
    return EmptyMat(name, scan, mat, max(float(siemens[:, ~stray].mean()), _LEAST_SIEMENS), stray)


def known_load(
    name: str, scan: Scan, mat: str, frames: Iterable[tuple[float, Counts]], known_n: float
) -> Load:
    """Refuses whatever can be seen in this load alone."""
    if not 0 < known_n < math.inf:
        raise InputError(f"{name}: the known load must be above 0, not {known_n:g} N.")
    series = _conductances(name, scan, frames)
    siemens, edge = series.mean(axis=0), np.ones(scan.shape, bool)
    edge[1:-1, 1:-1] = False
    unloaded = max(float(np.median(siemens[edge])), 0)
    threshold = contact_siemens(unloaded, scan.noise_siemens)
    covered = siemens > threshold
    cells, gained = int(covered.sum()), series[:, covered] - unloaded
    if cells < _LEAST_CELLS:
        raise InputError(
            f"{name} shows on {cells} cells, and {_LEAST_CELLS} are needed. "
            "Use a wider block, or a heavier load if this one is too light for the mat to feel."
        )
    totals, mean = gained.sum(axis=1), gained.mean(axis=0)
    shift = np.maximum(np.abs(gained - mean) - scan.noise_siemens, 0).mean() / mean.mean()
    noise = 6 * scan.noise_siemens * math.sqrt(cells)
    if np.ptp(totals) > _MOST_SWING * totals.mean() + noise or shift > _MOST_SHIFT:
        raise InputError(f"{name} did not keep still. Let the load come to rest first, and record again.")
    if mean[edge[covered]].sum() > _MOST_AT_EDGE * mean.sum():
        raise InputError(
            f"{name} touches the edge of the scanned cells, so some may rest beside them. "
            "Put it in the middle."
        )
    if np.average(mean, weights=mean) < _LEAST_CONTACTS * (threshold - unloaded):
        raise InputError(f"{name} is too faint to measure. Use a heavier load or a smaller block.")
    return Load(name, scan, mat, known_n, siemens, cells)


def _conductances(name: str, scan: Scan, frames: Iterable[tuple[float, Counts]]) -> Floats:
    """(look, row, column)."""
    seen = list(islice(looks(scan, frames), _MOST_LOOKS))
    if len(seen) < 2 or seen[-1].stop / scan.fps < LEAST_STEADY_S - 1e-3:
        raise InputError(f"{name} is too short. Record for about three seconds.")
    counts = np.array([look.first for look in seen])
    return sound_conductance(scan, counts, any(look.clipped for look in seen), name).astype(np.float64)
