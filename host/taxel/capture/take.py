"""Moves frames from a connected mat into a recording."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import closing

import numpy as np

from taxel.capture.order import Order, Trigger
from taxel.device.mat import Mat
from taxel.device.stream import RawFrame
from taxel.storage.mcap_writer import RecordingWriter

_LOOKS_PER_S = 200  # for contact; converting every frame of a fast scan would gain nothing
_RAW_CONTACT_CELLS = 3


class Take:
    """One recording out of a mat's stream, from its next frame on."""

    def __init__(self, mat: Mat, order: Order) -> None:
        self._mat, self.order = mat, order
        self._first = mat._stream.next_number
        self._held: deque[RawFrame] = deque()
        self._seen = self.written = 0
        self._out: RecordingWriter | None = None
        self.end = math.inf
        """The number of the first frame that does not belong to it."""
        if not order.trigger:
            self._begin(self._first)

    @property
    def recorded_s(self) -> float | None:
        """None while it waits for contact."""
        return self._spanned / self._mat.fps if self._out else None

    @property
    def lost_frames(self) -> int:
        return self._spanned - self.written if self._out else 0

    @property
    def _spanned(self) -> int:
        return int(min(self._mat._stream.next_number, self.end)) - self._first

    def add(self, frame: RawFrame) -> None:
        self._held.append(frame)
        if self.order.trigger and not self._out:
            self._await_contact(frame, self.order.trigger)
        while self._out and self._held:
            if (due := self._held.popleft()).number < self.end:
                self._out.write(due.number - self._first, due.device_time_us, due.counts)
                self.written += 1

    def run(self, watch: Callable[[RawFrame], None] | None = None) -> None:
        """Take all frames until the time is up, the board ends its run, or the mat's stream is stopped."""
        stream = self._mat._stream
        with closing(self):
            stream.limit = self.end
            for frame in self._mat._frames:
                if watch:
                    watch(frame)
                self.add(frame)
                stream.limit = min(stream.limit, self.end)

    def close(self) -> None:
        if self._out:
            with self._out:
                self._out.lose_until(self._spanned)

    def _await_contact(self, newest: RawFrame, trigger: Trigger) -> None:
        earliest = newest.number - round(trigger.before_s * self._mat.fps)
        while self._held[0].number < earliest:
            self._held.popleft()
        if self._seen % math.ceil(self._mat.fps / _LOOKS_PER_S) == 0:
            frame = self._mat._convert(newest)
            if frame.force_n is None:
                touched = int(np.count_nonzero(frame.pressure)) >= _RAW_CONTACT_CELLS
            else:
                touched = frame.force_n >= trigger.force_n
            if touched:
                self._first = max(self._first, earliest)
                self._begin(newest.number)
        self._seen += 1

    def _begin(self, counted_from: int) -> None:
        mat, stream, order = self._mat, self._mat._stream, self.order
        if order.seconds is not None:
            self.end = counted_from + max(1, round(order.seconds * mat.fps))
        elapsed_s = (stream.next_number - self._first) / mat.fps
        self._out = RecordingWriter(
            *(order.path, stream.device, stream.settings, mat._calibration, mat._zero, elapsed_s),
            code=order.code,
            notes=order.notes,
        )
