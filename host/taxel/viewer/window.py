"""The window: its pages, menus and status."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QFileDialog, QMainWindow, QMenu, QMessageBox, QStackedWidget, QTabBar

from taxel.report.shown_unit import PRESSURE_UNITS
from taxel.viewer.desk import Desk
from taxel.viewer.guides.calibrate import GUIDES
from taxel.viewer.guides.health import HealthGuide
from taxel.viewer.guides.page import GuidedPage
from taxel.viewer.look import VIEWS
from taxel.viewer.pages.live import LivePage
from taxel.viewer.pages.start import StartPage
from taxel.viewer.review.page import ReviewPage
from taxel.viewer.widgets import Table, action, column, label, panel, row, set_role

_FIRST_SIZE = QSize(1366, 768)
_CLOSING_MS = 500
_ABOUT = (
    "Taxel {}\n\nAn open pressure-mapping instrument, under the MIT licence. It is not a certified medical "
    "device, and its gait measures are not validated on patients.\n\nA figure after ± is a 95 % interval."
)


class Window(QMainWindow):
    closed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.review = ReviewPage(desk)
        self.start, self.live = StartPage(desk, self.review.opening.choose), LivePage(desk)
        self.pages = {"Start": self.start, "Live": self.live, "Review": self.review}
        self.calibrate, self.health = GuidedPage(desk, GUIDES), GuidedPage(desk, [HealthGuide])
        self.pages |= {"Calibrate": self.calibrate, "Health check": self.health}
        self.tabs, self._stack = QTabBar(drawBase=False, expanding=False), QStackedWidget()
        self.tabs.setObjectName("pages")
        for title, page in self.pages.items():
            self.tabs.addTab(title)
            self._stack.addWidget(page)
        self.mat_status = label(role="hint")
        self.mat_status.setContentsMargins(0, 0, 12, 0)
        whole = column(row(self.tabs, None, self.mat_status), desk.notices, self._stack)
        whole.setSpacing(0)
        whole.setStretch(2, 1)
        self.setCentralWidget(panel(whole))
        self.statusBar().addWidget(self.review.pointer, 1)
        self.statusBar().addPermanentWidget(desk.jobs)
        self.statusBar().setFixedHeight(
            desk.jobs.sizeHint().height() + 4
        )  # or each job would resize the maps
        desk.jobs.hide()
        self._make_menus()
        self.setAcceptDrops(True)
        self.setWindowTitle("Taxel")
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize()))
        self.restoreGeometry(QByteArray.fromBase64(desk.preferences.get("geometry", "").encode()))

        self.tabs.currentChanged.connect(self._turn_page)
        desk.page_wanted.connect(self.show_page)
        desk.review_wanted.connect(self.review.opening.open)
        desk.connection.changed.connect(self._show_mat)
        self._turn_page()
        self._show_mat()

    def show_page(self, title: str) -> None:
        self.tabs.setCurrentIndex([*self.pages].index(title))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Two files open side by side."""
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) > 2:
            self.desk.notices.warn(f"{len(paths)} files were dropped. Drop one, or two to compare.")
        elif paths:
            self.review.opening.open(paths[0], beside=paths[1] if paths[1:] else None)

    def closeEvent(self, event: QCloseEvent) -> None:
        """It asks nothing: a running recording, report or export is finished and kept."""
        desk = self.desk
        if desk.jobs.writing:
            event.ignore()
            desk.notices.post("The window closes once the file is written, or you cancel that.")
            QTimer.singleShot(_CLOSING_MS, self, self.close)
            return
        super().closeEvent(event)
        desk.preferences.set("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        desk.connection.close()
        self.review.shelf.saving.emit()
        desk.jobs.finish()
        for page in (self.calibrate, self.health):
            page.bench.close()
        desk.preferences.save()
        self.closed.emit()

    def _make_menus(self) -> None:
        bar, preferences = self.menuBar(), self.desk.preferences
        file = bar.addMenu("&File")
        action(file, "&Open…", self.review.opening.choose, "Ctrl+O")
        action(file, "&Folder for new recordings…", self._choose_folder)
        action(file, "&Quit", self.close, "Ctrl+Q")

        view, look = bar.addMenu("&View"), self.live.look
        for index, title in enumerate(self.pages, 1):
            action(view, title, partial(self.show_page, title), f"Ctrl+{index}")
        view.addSeparator()

        def cycle(key: str, options: tuple[str, ...]) -> Callable[[], None]:
            def following() -> None:
                now = preferences.get(key, options[0])
                preferences.set(
                    key, options[(options.index(now) + 1) % len(options) if now in options else 0]
                )

            return following

        action(view, "2D, 3D or both", cycle("view", VIEWS), "Ctrl+D")
        action(view, "Grey or colour", cycle("colours", ("viridis", "grey")), "Ctrl+G")
        action(view, "True cells or smooth", look.smooth.toggle, "Ctrl+T")
        action(view, "Next unit of pressure", cycle("pressure_unit", PRESSURE_UNITS), "Ctrl+U")
        view.addSeparator()
        action(view, "Cancel the running job, or close the last message", self._escape, "Esc")

        bar.addMenu(self.live.menu)
        self.addAction(self.live.recorder.record_action)
        bar.addMenu(self.review.menu)
        self._menus: list[QMenu] = [file, view, self.live.menu, self.review.menu, self.review.outputs.exports]
        help_menu = bar.addMenu("&Help")
        action(help_menu, "&Keyboard shortcuts", self._show_shortcuts, "F1")
        action(help_menu, "&About", lambda: QMessageBox.about(self, "Taxel", _ABOUT.format(version("taxel"))))

    def _turn_page(self) -> None:
        self._stack.setCurrentIndex(self.tabs.currentIndex())
        for page in (self.live, self.review):
            page.menu.menuAction().setEnabled(page is self._stack.currentWidget())

    def _show_mat(self) -> None:
        connection, mat = self.desk.connection, self.desk.connection.mat
        words = "Connecting…" if connection.target else "No mat connected"
        if mat:
            words = (
                f"{mat.board.capitalize()}, {mat.shape[0]} × {mat.shape[1]} cells"
                + ", simulated" * mat.simulated
            )
        self.mat_status.setText(f"● Recording: {words}" if connection.order else words)
        set_role(self.mat_status, "alarm" if connection.order else "hint")

    def _escape(self) -> None:
        if self.desk.jobs.busy:
            self.desk.jobs.cancel()
        else:
            self.desk.notices.withdraw_newest()

    def _choose_folder(self) -> None:
        title = "Folder for new recordings"
        if name := QFileDialog.getExistingDirectory(self, title, str(self.desk.preferences.folder)):
            self.desk.preferences.set("folder", name)
            self.desk.notices.post(f"New recordings go to {name}.")

    def _show_shortcuts(self) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        rows = [
            [f"{menu.title()}: {each.text()}".replace("&", ""), each.shortcut().toString(native)]
            for menu in self._menus
            for each in menu.actions()
            if not each.shortcut().isEmpty()
        ]
        dialog, table = QDialog(self), Table("Keyboard shortcuts")
        table.fill(["To", "Press"], rows)
        dialog.setWindowTitle("Keyboard shortcuts")
        dialog.setLayout(column(table))
        dialog.resize(520, 620)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
