"""Writing a calibration without costing the user a file."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from taxel.errors import InputError
from taxel.sensor.calibration import Calibration
from taxel.sensor.scan import Scan
from taxel.storage.files import check_output, replacing


def check_destination(output: Path, recordings: Iterable[Path], *, force: bool) -> None:
    if output.exists() and any(file.is_file() and output.samefile(file) for file in recordings):
        raise InputError(f"{output} is the recording. Choose another name for the output.")
    check_output(output, force=force)


def amended_by(calibration: Calibration, scan: Scan) -> Calibration:
    """What a simulated recording has changed is simulated."""
    return replace(calibration, simulated=calibration.simulated or scan.simulated)


def save_calibration(calibration: Calibration, output: Path, recordings: Iterable[Path] = ()) -> None:
    """Replaces an earlier file whole or not at all, and never one of the `recordings`."""
    check_destination(output, recordings, force=True)
    with replacing(output) as draft:
        calibration.save(draft)
