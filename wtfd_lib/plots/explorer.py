"""Sliders beside a figure."""

import io
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def explore(draw: Callable[..., object], **choices: Sequence[Any]) -> Any:
    """Calls `draw(ax, name=value, ...)` whenever a slider is let go. Each slider starts in the middle of its choices.

    The figure goes into an image, not the cell's output, so that a headless run and a live one save the same notebook.
    """
    import ipywidgets  # slow to import, and not needed outside notebooks

    class Explorer(ipywidgets.VBox):
        def __repr__(self) -> str:
            return f"Explorer for {', '.join(choices)}: run this cell in JupyterLab to use it."

    picture, message = ipywidgets.Image(format="png"), ipywidgets.Label()
    sliders = {
        name: ipywidgets.SelectionSlider(
            options=list(values), index=len(values) // 2, description=name, continuous_update=False
        )
        for name, values in choices.items()
    }

    def redraw() -> None:
        figure, png = Figure(), io.BytesIO()
        ax: Axes = figure.subplots()
        draw(ax, **{name: slider.value for name, slider in sliders.items()})
        figure.savefig(png, format="png")
        picture.value, message.value = png.getvalue(), ""

    def on_change(_: object) -> None:
        try:
            redraw()
        except ValueError as error:  # an error in a callback would otherwise go to a log that nobody has open
            message.value = str(error)

    for slider in sliders.values():
        slider.style.description_width, slider.layout.width = "9em", "32em"
        slider.observe(on_change, "value")
    redraw()
    return Explorer([*sliders.values(), message, picture])
