"""Rows of text from a CSV file or an .xlsx workbook, found by their header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sitm_meta import limits
from sitm_meta.errors import InputError
from sitm_meta.files.text import as_key, decode, quoted, read_bytes, too_large
from sitm_meta.model.fields import suggestion

HEADER_WITHIN = 100
Row = tuple[int, list[str]]


class Sheet(NamedTuple):
    """The rows under a header, each with its line number."""

    header: list[str]
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""


def heading(text: str) -> str:
    """A header cell as a key, without a unit such as ``(h)``."""
    return as_key(re.split(r"[(\[]", text, maxsplit=1)[0].strip(" \"'"))


def _csv_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An open quote would swallow the rows after it without a word.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quote is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not valid CSV ({error}); check the quotes") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(
        line.count(delimiter) >= 2 and re.search(r"(?i)\b(failure|pm|end)\b", line) for line in cell.split("\n")[1:]
    )


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps a true number from looking like one with a thousands mark.
        return str(int(value)) if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else str(value)


def _workbook_sheets(data: bytes, path: Path) -> Iterator[Iterator[Row]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise too_large(path, limits.WORKBOOK_UNPACKED_BYTES)
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        # Some programs write a wrong size, and rows past it would be lost.
        sheet.reset_dimensions()
        yield ((line, [_cell_text(value) for value in row]) for line, row in enumerate(sheet.values, 1))


def _under_header(
    rows: Iterator[Row], columns: Sequence[str], delimiter: str | None, path: Path, seen: list[Row]
) -> Sheet | None:
    for line, cells in islice(rows, HEADER_WITHIN):
        header = [heading(cell) for cell in cells]
        seen.append((line, header))
        if set(columns) <= set(header):
            if twice := [name for name in columns if header.count(name) > 1]:
                raise InputError(f"{path}, line {line}: the column '{twice[0]}' is there twice; keep one")
            filled = ((line, cells) for line, cells in rows if any(cell.strip() for cell in cells))
            body = list(islice(filled, limits.LOG_ROWS + 1))
            if len(body) > limits.LOG_ROWS:
                raise InputError(f"{path}: more rows than the limit of {limits.LOG_ROWS:,}")
            return Sheet(header, body, delimiter)
    return None


def _no_header(path: Path, columns: Sequence[str], seen: Iterable[Row]) -> InputError:
    line, header = max(seen, key=lambda row: len(set(columns) & set(row[1])), default=(1, []))
    problems = []
    for name in columns if set(columns) & set(header) else ():
        if name not in header:
            close = [cell for cell in header if f"'{name}'" in suggestion(cell, columns)]
            fix = f"did you mean that by {quoted(close[0])}?" if close else "add it, or rename the one that is meant"
            problems.append(f"{path}, line {line}: no column '{name}'; {fix}")
    return InputError(*problems or [f"{path}: no header row with the columns {', '.join(columns)}; add one"])


def read_sheet(path: Path, columns: Sequence[str]) -> Sheet:
    """The table that has these columns."""
    data = read_bytes(path, limits.FILE_BYTES)
    seen: list[Row] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel file; save it as .xlsx or CSV, without a password")
    if data.startswith(b"PK\x03\x04"):
        try:
            with warnings.catch_warnings(action="ignore"):
                sheets = [_under_header(rows, columns, None, path, seen) for rows in _workbook_sheets(data, path)]
        except InputError:
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in the zip and XML readers.
            raise InputError(f"{path}: not a readable .xlsx workbook ({error}); save it again, or as CSV") from None
        found = [sheet for sheet in sheets if sheet and sheet.rows] or [sheet for sheet in sheets if sheet]
        if len(found) > 1:
            raise InputError(f"{path}: {len(found)} sheets hold a log; put all rows on one")
        if found:
            return found[0]
    else:
        text = decode(data, path)
        if text.count("\n") > 4 * limits.LOG_ROWS:
            raise InputError(f"{path}: more rows than the limit of {limits.LOG_ROWS:,}")
        for delimiter in ",;\t|":
            if sheet := _under_header(_csv_rows(text, delimiter, path), columns, delimiter, path, seen):
                return sheet
    raise _no_header(path, columns, seen)
