"""Opening a real or virtual mat, for the commands that need live frames."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from taxel.errors import InputError

if TYPE_CHECKING:
    from taxel.device.mat import Mat

DEFAULT_BOARD = "platform"
board_option = click.option(
    "--board",
    type=click.Choice(["starter", "platform"]),
    help=f"The virtual board. A real one describes itself.  [default: {DEFAULT_BOARD}]",
)
material_option = click.option(
    "--material",
    metavar="NAME",
    help="The virtual mat's layer: ideal, realistic or a preset.  [default: ideal]",
)
ports_option = click.option(
    "--port", "ports", multiple=True, metavar="P ...", help="The serial port, or one for each bank."
)


class PortsCommand(click.Command):
    """Takes `--port A B` for `--port A --port B`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for arg in args:
            if spelled_out[-2:-1] == ["--port"] and not (
                arg.startswith("-") or arg.lower().endswith(".mcap")
            ):
                spelled_out.append("--port")
            spelled_out.append(arg)
        return super().parse_args(ctx, spelled_out)


def check_source(ports: Sequence[str], source: str | None, material: str | None) -> None:
    if ports and source is not None:
        raise InputError("Give either --port with a board's ports or --simulate, not both.")
    if ports and material:
        raise InputError("--material is for the simulator. Leave it out with --port.")


@contextmanager
def open_mat(
    ports: Sequence[str],
    source: str | None,
    board: str | None,
    calibration_path: Path | None,
    *,
    raw: bool = False,
    material: str | None = None,
    **settings: Any,
) -> Iterator["Mat"]:
    """Connect to `ports`, or else to a virtual board that plays `source` and brings a calibration."""
    from taxel.device.mat import connect
    from taxel.sensor.calibration import Calibration

    check_source(ports, source, material)
    calibration = Calibration.load(calibration_path) if calibration_path else None
    with ExitStack() as stack:
        if not ports:
            from taxel.simulation.bladder import calibrate_mat
            from taxel.simulation.materials import material_named
            from taxel.simulation.scenes import open_scene
            from taxel.simulation.virtual_board import BOARDS, VirtualBoard, fastest_fps, grid_of

            description = BOARDS[board or DEFAULT_BOARD]
            scene = open_scene("walk" if source is None else source, grid_of(description))
            if scene.fps and settings.get("fps") is None:
                settings["fps"] = max(1, min(scene.fps, fastest_fps(description)))
            layer = material_named(material)
            if calibration is None and not raw:
                calibration = calibrate_mat(description, layer)
            ports = stack.enter_context(VirtualBoard(description, scene, layer, patient=True)).ports
        mat = stack.enter_context(connect(ports, calibration=calibration, **settings))
        if board and mat.device["board"] != board:
            raise InputError(
                f"{ports[0]} is a {mat.device['board']} board, not a {board}. Leave out --board."
            )
        yield mat


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Make Ctrl-C and a polite kill call `action`, so that they never land in the middle of a write."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: action()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
