"""`taxel equalise`: each cell's gain, from uniform loads."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from taxel.cli.amending import amending_options, load_original, save_amended
from taxel.cli.console import FILE, progress_bar
from taxel.cli.reporting import present
from taxel.errors import InputError, warn

if TYPE_CHECKING:
    from taxel.arrays import Mask
    from taxel.sensor.calibration import Calibration
    from taxel.sensor.equalising import Equalisation
    from taxel.sensor.steady_loads import SteadyLoad
    from taxel.storage.mcap_counts import CountsFile

_PERCENT = click.FloatRange(0, 50)
_MOST_LISTED = 8
_MOST_PRESSURE_MISMATCH = 0.1


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True, metavar="UNIFORM.mcap ...")
@click.option(
    "--pressure-kpa",
    "pressures_kpa",
    type=float,
    multiple=True,
    help="If known, it sets the scale too. Give it once, or once for each file.",
)
@click.option("--u-percent", type=_PERCENT, default=1.0, show_default=True, help="Of that pressure.")
@click.option(
    "--evenness-percent", type=_PERCENT, default=1.0, show_default=True, help="Of the load, cell to cell."
)
@amending_options
def equalise(
    files: tuple[Path, ...],
    pressures_kpa: tuple[float, ...],
    u_percent: float,
    evenness_percent: float,
    calibration: Path,
    output: Path,
    as_json: bool,
    force: bool,
) -> None:
    """Even out a mat's cells, and mark the dead ones.

    In each recording an air bladder rests on all of the mat, or on one part after another.
    """
    import numpy as np

    from taxel.report.document import Document
    from taxel.sensor import equalising
    from taxel.storage.history import mat_of
    from taxel.tasks.calibrations import amended_by
    from taxel.tasks.counts import open_counts

    if len(pressures_kpa) not in (0, 1, len(files)) or not all(0 < kpa < math.inf for kpa in pressures_kpa):
        raise InputError("Give --pressure-kpa, above 0, once for all the recordings or once for each.")
    if math.isnan(u_percent + evenness_percent):
        raise InputError("--u-percent and --evenness-percent must be numbers.")
    original = load_original(calibration, output, files, force=force)
    recordings = [open_counts(file) for file in files]
    first, starts = recordings[0], [stored.header["start_ns"] for stored in recordings]
    for index, stored in enumerate(recordings):
        if (mat_of(stored), stored.scan.mat_shape) != (mat_of(first), first.scan.mat_shape):
            raise InputError(f"{stored.path} and {first.path} are of different mats. Give those of one.")
        if starts[index] in starts[:index]:
            raise InputError(f"{stored.path} is the same recording as an earlier one. Give each once.")
    loads = [_loads(stored, original) for stored in recordings]
    found = equalising.equalise(original, [load for some in loads for load in some], evenness_percent / 100)
    result = found.calibration
    if pressures_kpa:
        stated_kpa = pressures_kpa * (len(files) // len(pressures_kpa))
        result = _scaled(found, list(zip(files, loads, stated_kpa, strict=True)), u_percent / 100)
    elif original.scale != 1:
        warn("The calibration's scale was set with other gains. Run `taxel rescale` again.")
    save_amended(amended_by(result, first.scan), output)

    dead = np.argwhere(found.dead).tolist()
    listed = ", ".join(f"({row}, {col})" for row, col in dead[:_MOST_LISTED])
    document = Document("Equalised cells", "simulated" if first.scan.simulated else "")
    for note in found.notes:
        document.warning(note)
    document.facts(
        {
            "Steady loads": f"{len(found.under_loads)}",
            "Cells measured": f"{found.measured.sum()} of {found.measured.size}",
            "Dead cells": f"{len(dead)}"
            + (f" at (row, column) {listed}" if dead else "")
            + (", ..." if len(dead) > _MOST_LISTED else ""),
            "Never covered": f"{found.uncovered.sum()}",
            "Spread of the gains": f"{found.cell_spread:.1%}",
            "Between loads": "no overlap" if found.disagreement is None else f"{found.disagreement:.2%}",
            "Left in a gain, u": f"{found.cell_u:.2%}",
            "Scale": f"{result.scale:.4f}",
        }
    )
    figures = {"loads": len(found.under_loads), "measured_cells": found.measured.sum(), "dead_cells": dead}
    figures |= {"uncovered_cells": np.argwhere(found.uncovered), "cell_spread": found.cell_spread}
    figures |= {"disagreement": found.disagreement, "cell_u": found.cell_u, "scale": result.scale}
    present(document, figures | {"simulated": first.scan.simulated, "notes": found.notes}, as_json, None)


def _loads(stored: "CountsFile", calibration: "Calibration") -> list["SteadyLoad"]:
    from taxel.sensor.steady_loads import steady_loads
    from taxel.tasks.counts import timed_counts

    if stored.zero_counts is not None:
        warn(f"{stored.path} was zeroed, but whatever rested on the mat then counts as part of the load.")
    with progress_bar("Reading") as progress:
        return steady_loads(str(stored.path), stored.scan, timed_counts(stored, progress), calibration)


def _scaled(
    found: "Equalisation", stated: list[tuple[Path, list["SteadyLoad"], float]], u: float
) -> "Calibration":
    """The recordings go through the whole chain again, since hysteresis and creep bear on the level."""
    import numpy as np

    from taxel.sensor.rescaling import rescaled
    from taxel.storage.reading import read

    masks, ratios = iter(found.under_loads), []
    for file, loads, kpa in stated:
        pressure = read(file, verify=True, calibration=found.calibration).pressure
        for load in loads:
            cells = _in_window(next(masks), load)
            frames = range(load.frames.start, load.frames.stop)
            ratios.append(np.median([pressure[frame][cells].mean() for frame in frames]) / kpa)
    if np.ptp(ratios) > _MOST_PRESSURE_MISMATCH * np.mean(ratios):
        raise InputError(
            f"The loads read from {min(ratios):.2f} to {max(ratios):.2f} times their stated pressures. "
            "Keep to one pressure in each recording, and give --pressure-kpa for each."
        )
    kpa, ratio = stated[0][2], float(np.mean(ratios))
    return rescaled(found.calibration, kpa, kpa * ratio, "kPa", math.hypot(u, np.std(ratios) / ratio))


def _in_window(cells: "Mask", load: "SteadyLoad") -> "Mask":
    (row, col), (rows, cols) = load.scan.origin, load.scan.shape
    return cells[row : row + rows, col : col + cols]
