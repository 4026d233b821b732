"""A recording in any of the formats for other programs."""

from pathlib import Path

from taxel.analysis.contact import survey
from taxel.analysis.progress import part_of
from taxel.errors import InputError
from taxel.recording import Progress, Recording
from taxel.storage.export import check_ending, export
from taxel.storage.files import is_among


def check_export(source: Path, path: Path) -> None:
    """Refuse, before a long file is read, a name of no format, or that of the file being exported."""
    if source.is_file() and is_among(path, [source]):
        raise InputError(f"{path} is the file being exported. Choose another name for the output.")
    check_ending(path, ".gif")


def export_recording(recording: Recording, path: Path, progress: Progress | None = None) -> list[str]:
    """The ending chooses the format. Returns sentences that say what the file leaves out."""
    check_ending(path, ".gif")
    if path.suffix.lower() != ".gif":
        export(recording, path, progress)
        return []
    # These bring in matplotlib, which is slow to load.
    from taxel.report.animation import save_animation
    from taxel.report.picture import Album

    return save_animation(
        Album(recording, survey(recording, part_of(progress, 0, 2))), path, part_of(progress, 1, 2)
    )
