"""Showing a figure with its caption and its alt text."""

from typing import Any

import matplotlib.pyplot as plt

from wtfd_lib.reporting import kernel_shell


def show(caption: str, *, alt: str) -> None:
    """Show the current figure with a caption under it, and close it. Use it in place of `plt.show()`.

    Outside a notebook the caption is printed, and matplotlib shows the figure in its usual way.

    Parameters
    ----------
    caption : str
        Markdown that says what is drawn. Line breaks and indentation are dropped.
    alt : str
        Plain text that says what the picture looks like, for a reader who cannot see it.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import matplotlib.pyplot as plt
    >>> lines = plt.plot([0, 1, 4, 9])
    >>> wtfd.plots.show("The squares of 0 to 3.", alt="A curve that rises ever faster.")
    The squares of 0 to 3.
    """
    caption = one_paragraph("caption", caption)
    alt = one_paragraph("alt", alt)
    if not plt.get_fignums():
        raise ValueError("there is no figure to show: draw one first, in the same cell, and do not call plt.show()")
    figure = plt.gcf()
    if kernel_shell() is None:
        print(caption)
        if figure.canvas.required_interactive_framework:  # a backend that only writes files has no window to open
            plt.show()
    else:
        formats, metadata = kernel_shell().display_formatter.format(figure)
        publish_figure(formats, metadata, caption=caption, alt=alt)
    plt.close(figure)


def publish_figure(formats: dict[str, Any], metadata: dict[str, Any], *, caption: str, alt: str) -> None:
    """Send a figure's formats to the notebook as one output, and its caption, if it has one, as the next."""
    from IPython.display import publish_display_data  # slow to import, and not needed outside notebooks

    metadata = metadata | {
        "wtfd": {"alt": alt, "caption": caption},
        "image/png": metadata.get("image/png", {}) | {"alt": alt},  # where nbconvert looks for it
    }
    publish_display_data(formats, metadata)
    if caption:
        publish_display_data({"text/markdown": caption}, {"wtfd": {"role": "caption"}})


def one_paragraph(name: str, text: str) -> str:
    """The text on one line, so that it can be written as an indented string of several."""
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f"a figure's {name} must be some text, not {text!r}")
    return " ".join(text.split())
