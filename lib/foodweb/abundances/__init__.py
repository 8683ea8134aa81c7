"""Reading a table of counts as ecologists keep it. docs/tables.md lists the forms."""

import csv
import warnings
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from .files import limit, read_rows
from .headings import STATISTIC, TAXON, TOTAL, VARIABLE, VISIT, names, words
from .layout import Sheet, frame, is_text, listing, long_columns, sample_names, taxa_in_rows
from .numerals import BLANK, EITHER, NUMERIC, decimal_marks, number

__all__ = ["read_abundances"]

Table = dict[str, dict[str, float]]
Entry = tuple[str, str, int, int, str]  # sample, taxon, and the line, column and text of its cell

_LAYOUTS = (
    "For another layout pass taxa='rows' or taxa='columns', or head a table with one row per "
    "count 'sample', 'taxon' and 'count'"
)


def read_abundances(
    path: str | PathLike[str],
    *,
    decimal: str | None = None,
    skip: Iterable[str] = (),
    taxa: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> dict[str, dict[str, float]]:
    """Sample name to taxon to abundance, from a text table or a workbook.

    The table may have a row for each sample, for each taxon or for each count. An empty cell, a
    dash or NA is zero. Titles, units, text, totals and common site variables such as year and
    depth are set aside. A warning reports whatever is set aside or inferred.

    Parameters
    ----------
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is inferred from the whole table.
    skip
        The names of columns or rows to leave out.
    taxa
        ``"columns"`` or ``"rows"``. By default rows, if the first heading is like Species or Taxon.
    encoding
        That of a text file, such as ``"cp1250"``, if it is neither Unicode nor Windows-1252.
    sheet
        The name of a workbook's sheet, or its position from 0, if several are in use.

    Raises
    ------
    ValueError
        For a negative, ambiguous or unreadable value, or a missing or repeated name, with its
        row and column; and for more than 100 MB or 10 million cells.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import foodweb as fw
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "counts.csv")
    ...     _ = path.write_text("lake;Asterionella;Ceratium\\nNorth;12,5;\\n")
    ...     fw.read_abundances(path)
    {'North': {'Asterionella': 12.5, 'Ceratium': 0.0}}
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if taxa not in (None, "columns", "rows"):
        raise ValueError(f"taxa must be 'columns' or 'rows', not {taxa!r}")
    skipped = {" ".join(str(name).split()) for name in ([skip] if isinstance(skip, str) else skip)}
    notes: list[str] = []
    try:
        rows, separator = read_rows(Path(path), encoding, sheet, notes)
        table = frame(rows, separator, notes)
        _leave_out(table, skipped)
        long = None if taxa else long_columns(table)
        entries = _long(table, *long, notes) if long else _wide(table, taxa, notes)
        samples = _numbers(list(entries), separator, decimal, notes)
        _drop_totals(samples, notes)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    for note in notes:
        warnings.warn(f"{Path(path).name}: {note}", stacklevel=2)
    return samples


def _leave_out(sheet: Sheet, skip: set[str]) -> None:
    labels = {sheet.columns[0], *sheet.headed(VISIT | TAXON)}
    if missing := skip.difference(sheet.header, *map(sheet.column, labels)):
        raise ValueError(f"skip= names no column or row: {listing(sorted(missing))}")
    sheet.columns = [k for k in sheet.columns if sheet.header[k] not in skip]
    by_row = skip.difference(sheet.header)
    sheet.body = [row for row in sheet.body if by_row.isdisjoint(row[1][k] for k in labels)]
    if not sheet.columns or not sheet.body:
        raise ValueError("skip= leaves nothing to read")


def _long(sheet: Sheet, sample: int, taxon: int, count: int, notes: list[str]) -> Iterator[Entry]:
    used = [sheet.header[k] for k in (sample, taxon, count)]
    rest = listing(sheet.header[k] for k in sheet.columns if k not in (sample, taxon, count))
    notes.append(f"read as one row per count, from {listing(used)}" + (rest and f", not {rest}"))
    for name, (line, cells) in zip(sample_names(sheet, sample, notes), sheet.body, strict=True):
        if names(cells[taxon], TOTAL) or (not cells[taxon] and names(cells[sample], TOTAL)):
            notes.append(f"set aside the total in row {line}")
        elif not name or not cells[taxon]:
            raise ValueError(f"row {line}: the {'taxon' if name else 'sample'} has no name")
        else:
            yield name, cells[taxon], line, count, cells[count]


def _wide(sheet: Sheet, taxa: str | None, notes: list[str]) -> Iterator[Entry]:
    """The cells of a table with taxa in columns or in rows, but for text and site variables."""
    (first, *columns), header = sheet.columns, sheet.header
    by_row = taxa == "rows" or (taxa is None and taxa_in_rows(sheet, notes))
    labels = sheet.column(first) if by_row else sample_names(sheet, first, notes)
    known = not header[first] or words(header[first]) & VARIABLE
    if not known and not by_row and all(map(NUMERIC.fullmatch, labels)):
        if taxa == "columns":
            labels, columns = [str(k + 1) for k in range(len(labels))], sheet.columns
            notes.append(f"{header[first]!r} is read as a taxon, and the samples are numbered")
        else:
            notes.append(f"{header[first]!r} names the samples; if a taxon, pass taxa='columns'")
    elif not known and all(NUMERIC.fullmatch(header[k]) for k in columns if header[k]):
        notes.append(f"row {sheet.line} is read as the header, though it holds numbers")
    aside = {
        k
        for k in columns
        if is_text(sheet.column(k)) or (not by_row and names(header[k], VARIABLE))
    }
    columns = [
        k
        for k in columns
        if k not in aside and (header[k] or any(c.lower() not in BLANK for c in sheet.column(k)))
    ]
    dropped = [header[k] or f"column {k + 1}" for k in sorted(aside)]
    seen: dict[str, set[str]] = {"taxon": set(), "sample": set()}

    def enter(kind: str, name: str, line: int, k: int) -> None:
        where = f"row {line}, column {k + 1}"
        if not name:
            raise ValueError(f"{where}: the {kind} has no name")
        if name in seen[kind]:
            raise ValueError(f"{where}: the {kind} {name!r} is repeated. {_LAYOUTS}")
        seen[kind].add(name)

    across, down = ("sample", "taxon") if by_row else ("taxon", "sample")
    for k in columns:
        if not header[k]:
            line, cell = next((at, c[k]) for at, c in sheet.body if c[k].lower() not in BLANK)
            raise ValueError(f"row {line}, column {k + 1}: no {across} is named above {cell!r}")
        enter(across, header[k], sheet.line, k)
    for label, (line, cells) in zip(labels, sheet.body, strict=True):
        described = by_row or words(label) <= {"unit", "units"}
        if (by_row and names(label, VARIABLE)) or (
            described and is_text(cells[k] for k in columns)
        ):
            dropped.append(label or f"row {line}")
            continue
        enter(down, label, line, first)
        for k in columns:
            sample, taxon = (header[k], label) if by_row else (label, header[k])
            yield sample, taxon, line, k, cells[k]
    if not all(seen.values()):
        raise ValueError(f"no counts are left beside {listing(dropped) or 'the names'}. {_LAYOUTS}")
    if dropped:
        notes.append(
            f"set aside as text, totals or site variables: {listing(dropped)}. "
            f"{len(seen['taxon'])} taxa remain. If one is no taxon, pass its name in skip=[...]"
        )


def _numbers(entries: list[Entry], separator: str, decimal: str | None, notes: list[str]) -> Table:
    texts = {text for *_, text in entries}
    marks = decimal_marks(texts, separator, decimal)
    values = {text: 0.0 for text in texts if text.lower() in BLANK}
    samples: Table = {}
    for sample, taxon, line, k, text in entries:
        counts = samples.setdefault(sample, {})
        try:
            if taxon in counts:
                raise ValueError("is a second count of this taxon in this sample")
            if text not in values:
                values[text] = number(text, marks)
        except ValueError as error:
            where = f"row {line} ({sample}), column {k + 1} ({taxon})"
            raise ValueError(f"{where}: {text!r} {error}") from None
        counts[taxon] = values[text]
    doubtful = [t for t in texts if EITHER.fullmatch(t) and marks[t[-4]] + t[-4] != ".."]
    if doubtful and not decimal:
        text = min(doubtful)
        notes.append(f"read {text!r} as {values[text]:g}, like other cells; if not, pass decimal=")
    absent = dict.fromkeys((taxon for _, taxon, *_ in entries), 0.0)
    limit(len(samples) * len(absent))
    return {sample: absent | counts for sample, counts in samples.items()}


def _drop_totals(samples: Table, notes: list[str]) -> None:
    """Remove the means, and the totals that add up. A lone "SE" or "Max" may be a site."""

    def adds_up(pairs: list[tuple[float, float]]) -> bool:
        return sum(abs(a - b) for a, b in pairs) <= 0.05 * sum(b for _, b in pairs)

    averages = [name for name in samples if names(name, frozenset({"mean", "average"}))]
    gone = [name for name in samples if averages and names(name, STATISTIC)]
    rows = [name for name in samples if words(name) & TOTAL]
    plain = [samples[name] for name in samples.keys() - {*rows, *gone}]
    if not plain:
        return
    taxa = [name for name in plain[0] if words(name) & TOTAL]
    sums = {taxon: sum(counts[taxon] for counts in plain) for taxon in plain[0] if rows}
    gone += [name for name in rows if adds_up([(samples[name][t], sums[t]) for t in sums])]
    rest = [sum(counts.values()) - sum(counts[t] for t in taxa) for counts in plain if taxa]
    columns = [
        t for t in taxa if adds_up([(c[t], total) for c, total in zip(plain, rest, strict=True)])
    ]
    for name in set(gone):
        del samples[name]
    for counts in samples.values():
        for taxon in columns:
            del counts[taxon]
    if gone or columns:
        notes.append(f"set aside as totals or means: {listing(gone + columns)}")
    if kept := sorted({*rows, *taxa} - {*gone, *columns}):
        notes.append(f"kept {listing(kept)}, not being the sum of the rest; skip= leaves it out")
