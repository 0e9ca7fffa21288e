"""The survey of an OpenDocument spreadsheet."""

from xml.parsers import expat
from zipfile import ZipFile

from wearout.io._cells._survey import NO_VALUE, Sheet, Survey, error_in

_CELLS = ("table:table-cell", "table:covered-table-cell")
# One element can stand for a million like cells. A column is refused at its first fault, so only
# this many of them are listed each way.
_LISTED = 100


class _Walk:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.from_1904 = False
        self.row = self.column = 0
        self.rows = 1  # that the present row element stands for
        self.cell: dict[str, str] = {}
        self.has_text = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.has_text = attributes, False
        elif tag == "text:p":
            self.has_text = True
        elif tag == "table:table-row":
            self.rows, self.column = int(attributes.get("table:number-rows-repeated", 1)), 0
            self.sheets[-1].hides_rows |= attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            self.sheets.append(Sheet())
            self.row = 0
        elif tag == "table:null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")

    def end(self, tag: str) -> None:
        if tag == "table:table-row":
            self.row += self.rows
        elif tag in _CELLS:
            columns = int(self.cell.get("table:number-columns-repeated", 1))
            self._note(self.sheets[-1], columns)
            self.column += columns

    def _note(self, sheet: Sheet, columns: int) -> None:
        cell, row, column = self.cell, self.row, self.column
        stored = "office:value-type" in cell or self.has_text
        if stored or "table:formula" in cell:
            sheet.add(row + self.rows - 1, column + columns - 1, self.rows * columns)
            if not stored or cell.get("calcext:value-type") == "error":
                sheet.faults |= {
                    (row + i, column + k): error_in() if stored else NO_VALUE
                    for i in range(min(self.rows, _LISTED))
                    for k in range(min(columns, _LISTED))
                }
        down, across = (int(cell.get(f"table:number-{s}-spanned", 1)) for s in ("rows", "columns"))
        if down * across > 1:
            sheet.merged.append(((row, column), (row + down - 1, column + across - 1)))


def survey(archive: ZipFile) -> Survey:
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return Survey(walk.sheets, walk.from_1904)
