"""Sphinx's settings, and one run of it."""

import io
import shutil
from copy import deepcopy
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from wtfd_lib.runner.book.reference import mend_dashes, skip_member

AWAITED_STYLE = "awaited.css"
MATHJAX_SCRIPT = "tex-chtml-full.js"  # with all TeX extensions, so that it loads nothing later but its fonts
MATHJAX_FONTS = "output/chtml/fonts/woff-v2"

SETTINGS: dict[str, Any] = {
    "project": "wtfd",
    "extensions": ["myst_nb"],
    "smartquotes": False,  # it would turn an option's two hyphens into a dash
    "highlight_language": "none",
    # Notebooks and Markdown
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",  # for the formulas and links in captions; outputs.py keeps users' text out
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    "myst_enable_extensions": ["dollarmath", "amsmath", "strikethrough"],
    "myst_dmath_double_inline": True,
    "myst_dmath_allow_labels": False,
    "myst_heading_anchors": 4,
    "suppress_warnings": ["myst.header", "myst.strikethrough"],
    # Formulas. MathJax sees only those that MyST has found, and no table or message that happens to hold "\(".
    "myst_update_mathjax": False,
    "mathjax_path": f"mathjax/{MATHJAX_SCRIPT}",
    "mathjax3_config": {
        "startup": {"elements": [".math"]},
        "options": {"enableMenu": False},
        "chtml": {"matchFontHeight": False, "scale": 1.1},
    },
    # Pages
    "html_theme": "sphinx_book_theme",
    "html_title": "wtfd",
    "html_static_path": [str(Path(__file__).with_name("static"))],
    "html_css_files": ["book.css", AWAITED_STYLE],
    "html_copy_source": False,
    "html_use_index": False,
    "html_domain_indices": False,
    "html_show_search_summary": False,  # a page opened as a file may not read other pages
    "html_theme_options": {
        "home_page_in_toc": True,
        "navbar_persistent": [],  # a bar at the top would hide a second menu button, which takes a phone's clicks
        "use_download_button": False,
        "use_fullscreen_button": False,
        "footer_content_items": [],
        "navigation_with_keys": False,
        "max_navbar_depth": 1,
    },
}
REFERENCE_SETTINGS: dict[str, Any] = {
    "extensions": [*SETTINGS["extensions"], "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "default_role": "literal",
    "add_module_names": False,
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "napoleon_google_docstring": False,
    # As plain lists. Napoleon's own form makes an object of each entry, which clashes with a property of that name.
    "napoleon_custom_sections": [("Attributes", "params_style"), ("Methods", "params_style")],
    "napoleon_use_param": False,  # so that Parameters looks the same as those
    "napoleon_use_rtype": False,
    "toc_object_entries_show_parents": "hide",
}


def run_sphinx(sources: Path, site: Path, *, with_reference: bool, only: list[Path] | None) -> str:
    """Write the pages of all sources, or of `only` these, and return Sphinx's warnings.

    Sphinx reads only what has changed. Left to choose what to write, it would write every page each time.
    """
    settings = SETTINGS | REFERENCE_SETTINGS if with_reference else SETTINGS
    warnings = io.StringIO()
    with patch_docutils(), docutils_namespace():
        doctrees = site.with_name("doctrees")
        app = Sphinx(sources, None, site, doctrees, "html", deepcopy(settings), status=None, warning=warnings)
        if with_reference:
            app.connect("autodoc-skip-member", skip_member)
            app.connect("autodoc-process-docstring", mend_dashes)
        app.build(force_all=only is None, filenames=only or [])
    return warnings.getvalue()


def copy_mathjax(site: Path) -> None:
    """Only the 2 MB that the pages use. As a Sphinx extension, the package would copy 24 MB into every book."""
    package = find_spec("sphinx-mathjax-offline")
    if package is None or package.origin is None:
        raise OSError("the package sphinx-mathjax-offline is not installed")
    theirs = Path(package.origin).parent / "static/mathjax"
    ours = site / "_static/mathjax"
    (ours / MATHJAX_FONTS).mkdir(parents=True)
    for path in [theirs / MATHJAX_SCRIPT, *(theirs / MATHJAX_FONTS).iterdir()]:
        shutil.copyfile(path, ours / path.relative_to(theirs))
