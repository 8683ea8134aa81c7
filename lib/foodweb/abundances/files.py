"""The cells of a text file or a workbook, as text."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from .numerals import EITHER, NUMERIC

Row = tuple[int, list[str]]  # the line on which a row ends, and its cells

MAX_BYTES = 100_000_000
MAX_CELLS = 10_000_000


def limit(amount: int, most: int = MAX_CELLS, unit: str = "cells") -> None:
    if amount > most:
        raise ValueError(f"the table is too large: {amount:,} {unit}, and the limit is {most:,}")


def read_rows(
    path: Path, encoding: str | None, sheet: str | int | None, notes: list[str]
) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator of their cells (none in a workbook)."""
    limit(path.stat().st_size, MAX_BYTES, "bytes")
    raw = path.read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return list(_filled(enumerate(_workbook(raw, sheet, notes), 1))), ""
    if sheet is not None:
        raise ValueError("sheet= is for workbooks, and this is a text file")
    text = _decode(raw, encoding, notes).replace("\ufeff", "").rstrip("\x1a\0")
    text = re.sub(r"\Asep=.(?=[\r\n])", "", text)
    separator = _separator(text)
    limit(text.count(separator))
    return list(_split(text, separator)), separator


def _decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding is None:
        if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            encoding = "utf-32"
        elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif raw.count(0) > len(raw) / 8:
            encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    fault = f"row {line} is not {encoding or 'UTF-8'} text"
    if encoding:
        raise ValueError(f"{fault}; pass another encoding=")
    loose = raw.decode("utf-8", "replace")
    if 2 * loose.count("\ufffd") < len(loose) - len(loose.encode("ascii", "ignore")):
        raise ValueError(f"{fault}, unlike the rest; mend it, or pass encoding=")
    text = raw.decode("cp1252", "replace")
    words = [word for word in re.findall(r'[^,;\t\r\n"]+', text) if not word.isascii()]
    # Western names never hold four accented letters in a row, and other scripts mostly do.
    if re.search(r"\ufffd|[¡-ÿ]{4}", text):
        examples = "cp1250 (Central European), cp1251 (Cyrillic), shift_jis or gbk"
        raise ValueError(f"{fault}, nor Windows-1252; pass encoding= with a name like {examples}")
    notes.append(f"read as Windows-1252; if {words[0]!r} is garbled, pass encoding=")
    return text


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    tidy = ((line, [" ".join(cell.split()) for cell in cells]) for line, cells in rows)
    return (row for row in tidy if any(row[1]))


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return _filled((reader.line_num, cells) for cells in reader)


def _separator(text: str) -> str:
    """The separator that yields the most numbers in the first rows. Spaces are the last resort."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = [cells[1:] for _, cells in islice(_split(text, separator), 1000)]
        except csv.Error:  # under a wrong separator a long row is one overlong cell
            return -1, 0
        return sum(any(map(NUMERIC.fullmatch, row)) for row in rows), sum(map(bool, rows))

    scores = {separator: score(separator) for separator in "\t;,"}
    best = max(scores, key=scores.__getitem__)
    written_by_r = re.match(r'"[^"\n]*"( "[^"\n]*")+\r?\n', text)
    return " " if written_by_r or (scores[best][1] < 2 and score(" ")[0]) else best


def _workbook(raw: bytes, sheet: str | int | None, notes: list[str]) -> list[list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            _inspect(zipfile.ZipFile(io.BytesIO(raw)), notes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names
        if sheet is None:
            used = [name for name in names if book.get_sheet_by_name(name).height]
            if len(used) > 1:
                raise ValueError(f"the workbook has several sheets; pass sheet=, one of {used}")
            sheet = (used or names)[0]
        elif isinstance(sheet, int) and 0 <= sheet < len(names):
            sheet = names[sheet]
        if str(sheet) not in names:
            raise ValueError(f"sheet={sheet!r} is not one of {names}")
        rows = book.get_sheet_by_name(str(sheet)).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(f"this is not a readable workbook ({error})") from None

    def text(cell: object) -> str:
        digits = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
        return digits + "0" if isinstance(cell, float) and EITHER.fullmatch(digits) else digits

    return [[text(cell) for cell in row] for row in rows]


def _inspect(archive: zipfile.ZipFile, notes: list[str]) -> None:
    """Check an .xlsx before calamine, which fills the whole rectangle and blanks failed cells."""
    limit(sum(part.file_size for part in archive.infolist()), 5 * MAX_BYTES, "bytes unpacked")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            xml, height, letters = archive.read(name), 0, {b"A"}
            for cell in re.finditer(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml):
                letters.add(cell[1])
                height = max(height, int(cell[2]))
            width = max(sum((c - 64) * 26**k for k, c in enumerate(s[::-1])) for s in letters)
            limit(height * width)
            if re.search(rb"<v>#(?!N/A)|</f>(<v ?/>|<v></v>)?</c>", xml):
                notes.append("a formula has an error or no stored result, and counts as empty")
