"""Sliders beside a figure."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from wtfd_lib.plots.captions import one_paragraph, publish_figure
from wtfd_lib.reporting import kernel_shell


def explore(draw: Callable[..., object], *, caption: str = "", alt: str = "", **choices: Sequence[Any]) -> Any:
    """A figure with sliders, which is drawn again whenever a slider is let go. Make it the last line of its cell.

    One output holds both the sliders and a still picture. JupyterLab shows the sliders. The book and a code host,
    where they cannot run, show the picture.

    Parameters
    ----------
    draw : callable
        Called as `draw(ax, name=value, ...)`. The message of a ValueError that it raises is shown under the sliders.
    caption, alt : str
        As in `show`. The sliders' first values are added to the caption.
    **choices : sequences
        The values of each slider. A slider starts in the middle of its values.

    Returns
    -------
    ipywidgets.VBox
        The sliders, the message and the picture.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> def line(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    >>> wtfd.plots.explore(line, slope=[1, 2, 3], caption="A line.", alt="A line that rises from the origin.")
    Explorer for slope: run this cell in JupyterLab to use it.
    """
    import ipywidgets  # slow to import, and not needed outside notebooks

    # A slider may itself be called "caption" or "alt".
    if not isinstance(caption, str):
        choices["caption"] = caption
        caption = ""
    if not isinstance(alt, str):
        choices["alt"] = alt
        alt = ""

    sliders = {name: _slider(name, values) for name, values in choices.items()}
    picture = ipywidgets.Image(format="png")
    message = ipywidgets.Label()

    def redraw() -> Figure:
        figure = Figure()
        draw(figure.subplots(), **{name: slider.value for name, slider in sliders.items()})
        picture.value = _png(figure)
        message.value = ""
        return figure

    def on_change(_: object) -> None:
        try:
            redraw()
        except ValueError as error:  # an error in a callback would otherwise go to a log that nobody has open
            message.value = str(error)

    for slider in sliders.values():
        slider.observe(on_change, "value")

    figure = redraw()
    first_values = ", ".join(f"`{name} = {slider.value}`" for name, slider in sliders.items())
    alt = one_paragraph("alt", alt or f"A figure that changes with {', '.join(choices)}.")
    if caption:
        caption = f"{one_paragraph('caption', caption)} The sliders work in JupyterLab, and start at {first_values}."
    still = _Still(figure, bytes(picture.value), caption, alt)
    return _explorer([*sliders.values(), message, picture], list(choices), still)


@dataclass(frozen=True)
class _Still:
    """What readers see where the sliders cannot run."""

    figure: Figure
    png: bytes
    caption: str
    alt: str


def _slider(name: str, values: Sequence[Any]) -> Any:
    import ipywidgets

    slider = ipywidgets.SelectionSlider(
        options=list(values), index=len(values) // 2, description=name, continuous_update=False
    )
    slider.style.description_width = "9em"
    slider.layout.width = "32em"
    return slider


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()


def _explorer(widgets: list[Any], slider_names: list[str], still: _Still) -> Any:
    """A column of the widgets, which is displayed in one output with the still picture."""
    import ipywidgets

    class Explorer(ipywidgets.VBox):
        def __repr__(self) -> str:
            return f"Explorer for {', '.join(slider_names)}: run this cell in JupyterLab to use it."

        def _ipython_display_(self) -> None:
            shell = kernel_shell()
            if shell is None:
                print(self)
                return
            # The kernel knows which vector formats a run has asked for.
            formats, metadata = shell.display_formatter.format(still.figure)
            formats.setdefault("image/png", base64.b64encode(still.png).decode("ascii"))
            publish_figure(formats | self._repr_mimebundle_(), metadata, caption=still.caption, alt=still.alt)

    return Explorer(widgets)
