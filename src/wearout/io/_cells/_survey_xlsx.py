"""The survey of an xlsx workbook."""

import posixpath
import re
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from wearout.io._cells._survey import NO_VALUE, Cell, Sheet, Survey, error_in
from wearout.io._files import _limits

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["']""")
_REMARKABLE = re.compile(rb"""\st\s*=\s*["']e["']|[<:]f[\s>/]|\shidden\s*=\s*["'](?:1|true)""")
_TRUE = ("1", "true")


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters.upper()[::-1])) - 1


def outline(archive: ZipFile, part: str) -> tuple[Sheet, bool]:
    """The span of a part's cells, filled or only formatted, and whether any needs a closer look.

    Reading a part to its end also proves its stated size, through the checksum.
    """
    sheet, remarkable, tail = Sheet(), False, b""
    with archive.open(part) as stream:
        while block := stream.read(_limits.BLOCK_BYTES):
            text, tail = tail + block, block[-64:]
            remarkable = remarkable or bool(_REMARKABLE.search(text))
            if found := _REFERENCE.findall(text):
                # Cells come in the order of their rows, so the last of each column is its lowest.
                for letters, row in dict(found).items():
                    sheet.add(int(row) - 1, _column(letters.decode()), 0)
                sheet.filled += text.count(b"v>") // 2 + text.count(b"is>") // 2
    return sheet, remarkable or not sheet.height


class _Walk:
    """A pass over every cell of a sheet."""

    def __init__(self) -> None:
        self.sheet = Sheet()
        self.row = self.column = -1
        self.kind, self.value, self.inside = "", "", False
        self.formula = self.stored = False
        self.formulas = 0
        self.zeros: list[Cell] = []  # formulas whose stored value is 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.column += 1
            if place := re.fullmatch(r"([A-Za-z]{1,7})(\d{1,10})", attributes.get("r", "")):
                self.row, self.column = int(place[2]) - 1, _column(place[1])
            self.kind, self.value = attributes.get("t", "n"), ""
            self.formula = self.stored = False
        elif tag in ("v", "is"):
            self.inside = self.stored = True
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            self.sheet.hides_rows |= attributes.get("hidden") in _TRUE

    def text(self, text: str) -> None:
        if self.inside:
            self.value = (self.value + text)[:40]

    def end(self, tag: str) -> None:
        tag, cell = tag.rpartition(":")[2], (self.row, self.column)
        self.inside &= tag not in ("v", "is")
        if tag != "c" or not (self.value or self.formula or self.kind == "e"):
            return
        self.sheet.add(*cell)
        self.formulas += self.formula
        if self.kind == "e":
            self.sheet.faults[cell] = error_in(self.value)
        elif not self.value and not (self.stored and self.kind == "str"):  # which is ""
            self.sheet.faults[cell] = NO_VALUE
        elif self.formula and self.value == "0":
            self.zeros.append(cell)


def _walked(archive: ZipFile, part: str, uncalculated: bool) -> Sheet:
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler = walk.text
    with archive.open(part) as stream:
        parser.ParseFile(stream)
    # A program that cannot calculate writes 0 for every formula, and asks to have them worked out.
    if uncalculated and len(walk.zeros) == walk.formulas:
        walk.sheet.faults |= dict.fromkeys(walk.zeros, NO_VALUE)
    return walk.sheet


def survey(archive: ZipFile, outlines: dict[str, tuple[Sheet, bool]]) -> Survey:
    """`outlines` has every part of the archive."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {part.casefold(): part for part in outlines}

    def is_set(tag: str, name: str) -> bool:
        return any(element.get(name) in _TRUE for element in book.iterfind(f"{{*}}{tag}"))

    sheets = []
    for element in book.iterfind("{*}sheets/{*}sheet"):
        target = next((targets.get(v, "") for k, v in element.items() if k.endswith("}id")), "")
        part = parts.get(posixpath.normpath(posixpath.join("/xl", target))[1:].casefold())
        sheet, remarkable = outlines[part] if part else (Sheet(), False)
        if part and (remarkable or sheet.height * sheet.width > 4 * sheet.filled):
            sheet = _walked(archive, part, is_set("calcPr", "fullCalcOnLoad"))
        sheets.append(sheet)
    return Survey(sheets, is_set("workbookPr", "date1904"))
