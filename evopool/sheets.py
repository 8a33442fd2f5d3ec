"""Tables as CSV."""

import csv
import io
from collections.abc import Iterable

from evoshared.spreadsheet import text_cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    sheet = io.StringIO()
    csv.writer(sheet, lineterminator="\n").writerows(
        [text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return sheet.getvalue()
