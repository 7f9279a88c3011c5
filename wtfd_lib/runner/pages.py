"""HTML that needs no script and no network: equations become MathML, and figures are embedded."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader
from latex2mathml.converter import convert
from markupsafe import Markup
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


class _MathMLRenderer(IPythonRenderer):
    def block_math(self, body: str) -> str:
        return f'<span class="equation">{convert(body, display="block")}</span>'

    def inline_math(self, body: str) -> str:
        return convert(body)


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader("wtfd_lib.runner"), autoescape=True)
    markdown, formatter = MarkdownWithMath(renderer=_MathMLRenderer(escape=False)), HtmlFormatter(cssclass="code")
    environment.filters.update(
        markdown=lambda source: Markup(markdown.render(source)),
        python=lambda source: Markup(highlight(source, PythonLexer(), formatter)),
        strip_ansi=strip_ansi,
    )
    environment.globals["code_style"] = Markup(formatter.get_style_defs(".code"))
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
