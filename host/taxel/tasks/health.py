"""What is wrong with a mat, from a recording of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from taxel.errors import InputError
from taxel.recording import Progress
from taxel.report.document import Document
from taxel.report.health import health_document
from taxel.sensor.health import Health, diagnose
from taxel.sensor.health_evidence import Evidence
from taxel.sensor.scan import Scan
from taxel.storage.mcap_counts import CountsFile
from taxel.storage.reading import read
from taxel.tasks.counts import is_mcap, readable_counts


@dataclass(frozen=True)
class Examination:
    health: Health
    scan: Scan
    frames: int
    lost_frames: int

    @classmethod
    def of(cls, evidence: Evidence, lost_frames: int, link_errors: Sequence[str] = ()) -> "Examination":
        return cls(diagnose(evidence, lost_frames, link_errors), evidence.scan, evidence.frames, lost_frames)

    def document(self, name: str = "") -> Document:
        """`name` is the mat's or the recording's, for the subtitle."""
        return health_document(self.health, self.scan, self.frames, name)


def examine(path: Path, progress: Progress | None = None, *, seconds: float | None = None) -> Examination:
    """Of the first `seconds`, or of the whole file."""
    if not is_mcap(path):
        read(path)  # Says what is wrong with a file that no command could use.
        raise InputError(f"{path} holds no raw counts. Give an .mcap file made by `taxel record`.")
    stored = CountsFile(path)
    evidence = Evidence(stored.header["device"], stored.header["settings"])
    scanned = min(stored.scanned, max(1, round(seconds * stored.scan.fps))) if seconds else stored.scanned
    for _, counts in readable_counts(stored, progress, int(stored.numbers.searchsorted(scanned))):
        evidence.add(counts)
    return Examination.of(evidence, scanned - evidence.frames)
