"""One self-contained HTML page."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape

import wearout as wo
from wearout._core._result import Result, Summary
from wearout.cli._answer import Answer

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 52rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
h2 { font-size: 1.15rem; border-bottom: 1px solid #ccc; margin-top: 2rem }
.aside, figcaption, section p { color: #555; font-size: .9rem }
.findings { background: #eef4fa; border-left: 4px solid #2b6ca3; padding: .2rem 1rem }
section { overflow-x: auto; margin: 1.5rem 0 }
section p { margin: .2rem 0 }
table { border-collapse: collapse; min-width: 70%; font-size: .875rem;
  font-variant-numeric: tabular-nums }
caption { text-align: left; font-size: 1rem; font-weight: 600 }
th, td { text-align: right; padding: .2rem .5rem; border-bottom: 1px solid #ddd }
th { vertical-align: bottom }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
figure { margin: 1.5rem 0; break-inside: avoid }
img { max-width: 100%; max-height: 30rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _each(tag: str, sentences: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(sentence)}</{tag}>" for sentence in sentences)


def _figure(caption: str, png: bytes | None) -> str:
    image = ""
    if png is not None:
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        image = f'<img alt="{escape(caption)}" src="{source}">'
    return f"<figure>{image}{_each('figcaption', [caption])}</figure>"


def _section(section: Result | Summary) -> str:
    """Every row. Headings have spaces for underscores, so that those of a wide table can wrap."""
    table = (section if isinstance(section, Summary) else section._stated()).html(10**9)
    table = re.sub(r"<th>[^<]*", lambda heading: heading[0].replace("_", " "), table)
    return f"<section>{table}</section>"


def report_page(answer: Answer, source: str, pictures: Sequence[tuple[str, bytes | None]]) -> bytes:
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _each("title", [f"{answer.title}: {source}"]),
        f"<style>{_STYLE}</style></head><body>",
        _each("h1", [answer.title]),
        f'<p class="aside">{escape(source)}, analysed with wearout {wo.__version__}</p>',
        f'<div class="findings">{_each("p", answer.findings)}</div>',
        f"<h2>Cautions</h2><ul>{_each('li', answer.cautions)}</ul>" if answer.cautions else "",
        "<h2>Plots</h2>",
        *(_figure(*picture) for picture in pictures),
        "<h2>Estimates</h2>",
        *map(_section, [*answer.sections, *answer.appendix]),
        f"<h2>Data and method</h2>{_each('p', [*answer.read, answer.method])}</body></html>\n",
    ]
    return "\n".join(parts).encode(errors="replace")
