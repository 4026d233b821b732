"""`taxel demo`."""

from pathlib import Path

import click

from taxel.cli.console import FILE, say
from taxel.cli.info import print_info
from taxel.cli.live import on_interrupt, open_mat
from taxel.cli.view import open_target
from taxel.errors import InputError
from taxel.storage.files import first_free, make_folder

_SECONDS = 3
_SECONDS_IN_WINDOW = 12


@click.command()
@click.option(
    "--out", type=FILE, default="taxel-demo", show_default=True, metavar="DIR", help="For the files."
)
@click.option("--no-window", is_flag=True, help="Do not open the live view.")
def demo(out: Path, no_window: bool) -> None:
    """Record a simulated walk, and draw it in 2D and 3D."""
    from taxel.storage.reading import read
    from taxel.viewer.display import window_problem
    from taxel.viewer.snapshot import save_picture

    make_folder(out, "Choose another --out.")
    problem = None if no_window else window_problem()
    if problem:
        say(f"No live view: {problem}")
    path = first_free(lambda number: out / ("walk.mcap" if number == 1 else f"walk{number}.mcap"))
    say("Recording a simulated walk on the virtual 128 x 128 platform.")
    _record(path, window=not (no_window or problem))

    print_info(path, as_json=False)
    recording = read(path)
    click.echo(f"\nWrote {path}")
    for name in ("2d", "3d"):
        picture = path.with_name(f"{path.stem}-{name}.png")
        save_picture(recording, picture, three_d=name == "3d")
        click.echo(f"Wrote {picture}")


def _record(path: Path, *, window: bool) -> None:
    from taxel.capture.order import Order
    from taxel.capture.take import Take

    if window:
        from taxel.station.messages import Target
        from taxel.viewer.application import Launch, run

        run(open_target, Launch(target=Target(scene="walk"), order=Order(path, _SECONDS_IN_WINDOW)))
        if not path.exists():
            raise InputError("The window was closed before anything was recorded. Run the demo again.")
    else:
        with open_mat((), "walk", None, None) as mat, on_interrupt(mat._stream.stop):
            Take(mat, Order(path, _SECONDS)).run()
