"""What the command and the book's builder each do before anything else."""

import io
import sys


def tolerate_any_text() -> None:
    """Print an escape for a letter that the output's encoding lacks. Redirected output on Windows is often cp1252."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def skip_address_grammar() -> None:
    """Call this before importing nbformat, which then takes a tenth of the time.

    nbformat imports jsonschema, which compiles a grammar of web addresses if this optional package is installed, as
    it is with JupyterLab. No part of a notebook is checked against that grammar.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
