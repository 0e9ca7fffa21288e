"""Fonts for labels in any script."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from wearout._core._errors import warn
from wearout._core._result import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # such as a font of pictures, which cannot be scaled
        return frozenset()


def _lacking(text: str, families: list[str]) -> set[int]:
    from matplotlib.font_manager import FontProperties, findfont

    wanted = {ord(character) for character in text if not character.isspace()}
    for family in families:
        wanted -= _characters(findfont(FontProperties(family=[family])))
    return wanted


def cover_scripts(ax: Axes) -> None:
    """Give each label an installed font for the characters that its own lacks, or warn."""
    from matplotlib.font_manager import fontManager
    from matplotlib.text import Text

    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
    for holder in (ax.get_legend(), ax.xaxis, ax.yaxis):
        texts += holder.findobj(Text) if holder else []
    unshown = []
    for text in texts:
        if text.get_text().isascii():
            continue
        families = list(text.get_fontfamily())
        lacking = _lacking(text.get_text(), families)
        for font in fontManager.ttflist if lacking else ():
            # Last Resort has a box for every character.
            plain = font.style == "normal" and "Last Resort" not in font.name
            if (
                lacking
                and plain
                and font.name not in families
                and lacking & _characters(font.fname)
            ):
                families.append(font.name)
                lacking = _lacking(text.get_text(), families)
                text.set_fontfamily(families)
        unshown += [text.get_text().splitlines()[0]] if lacking else []
    if unshown:
        warn(
            f"no installed font has the characters of {listed(dict.fromkeys(unshown), 3)}, so the "
            "plot shows boxes for them: install one that has, such as Noto Sans CJK"
        )
