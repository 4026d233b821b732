"""One progress bar for work that has two passes."""

from taxel.recording import Progress


def half(progress: Progress | None, which: int) -> Progress | None:
    """For pass 0 or 1."""
    if progress is None:
        return None
    return lambda done, total: progress(which * total + done, 2 * total)
