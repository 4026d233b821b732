"""A tyre's contact patch in figures."""

from collections.abc import Callable

from taxel.analysis.tyre.run import Run, analyse_tyre
from taxel.recording import Progress
from taxel.tasks.tyre import tyre_facts
from taxel.viewer.desk import Desk
from taxel.viewer.look import LookBar
from taxel.viewer.review.panel import Panel
from taxel.viewer.review.shelf import Shelf
from taxel.viewer.widgets import Choice, Table, button, column, label, row

_TRAVEL_DEG = {"as found": None, "along y": 0.0, "along x": 90.0}


class TyrePanel(Panel):
    def __init__(self, desk: Desk, shelf: Shelf, look: LookBar, report: Callable[[], None]) -> None:
        super().__init__(desk, shelf, look)
        self._runs: list[Run] = []
        self._asked = False
        self.table, self.doubts = Table("The tyre's measures"), label(role="warning", wrap=True)
        self.table.horizontalHeader().hide()
        self.travel = desk.preferences.bind("travel", Choice("The rough direction of travel", _TRAVEL_DEG))
        self.travel.currentTextChanged.connect(self._restart)
        self.report = button("Tyre report…", report, "main")
        self.setLayout(column(self.table, self.doubts, row("Travel", self.travel, None, self.report)))

    @property
    def travel_deg(self) -> float | None:
        return _TRAVEL_DEG[self.travel.currentText()]

    def forget(self) -> None:
        self._desk.jobs.drop(self)
        self._asked = False
        self._found([])

    def refresh(self) -> None:
        recordings, travel_deg = [item.recording for item in self._shelf.items], self.travel_deg

        def measure(progress: Progress) -> list[Run]:
            return [analyse_tyre(recording, travel_deg, progress) for recording in recordings]

        if self._asked:
            self._found(self._runs)
        else:
            self._asked = True
            self._desk.jobs.start("Measuring the tyre", measure, self._found, self._failed, topic=self)

    def _found(self, runs: list[Run]) -> None:
        self._runs = runs
        facts = [tyre_facts(run, self._look.shown) for run in runs]
        names = dict.fromkeys(name for each in facts for name in each)
        rows = [[name, *(each.get(name, "") for each in facts)] for name in names]
        self.table.fill(["", *"AB"[: len(runs)]], rows)
        self.table.horizontalHeader().setVisible(len(runs) > 1)
        self._doubt(" ".join(dict.fromkeys(warning for run in runs for warning in run.warnings)))

    def _failed(self, problem: str) -> None:
        self.forget()
        self._doubt(problem)

    def _doubt(self, words: str) -> None:
        self.doubts.setText(words)
        self.doubts.setVisible(bool(words))
