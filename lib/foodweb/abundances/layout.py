"""Finding the header, the samples and the taxa among the rows of a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .files import Row, limit
from .headings import COUNT, PLACE, TAXON, TOTAL, UNIT, VARIABLE, VISIT, names, words
from .numerals import BLANK, NUMERIC

_DATE = re.compile(r"\d{1,2}\.\d{1,2}\.(\d\d|\d{4})")
_TRACE = re.compile(r"[+<>].*|[xr?*]|n\.?d\.?|nan|inf|#.*", re.IGNORECASE)  # failed counts
_LATIN = re.compile(r"[A-Z][a-z]+[ _.](spp?\.?|[a-z]{3,}(a|us|um|is|ii|ae|ens|ex))|(OTU|ASV).?\d+")


@dataclass
class Sheet:
    """A header and the rows below it, of equal length, and the columns still in use."""

    line: int
    header: list[str]
    body: list[Row]
    columns: list[int]

    def column(self, k: int) -> list[str]:
        return [cells[k] for _, cells in self.body]

    def headed(self, kind: frozenset[str]) -> list[int]:
        return [k for k in self.columns if names(self.header[k], kind)]


def listing(items: Iterable[str]) -> str:
    items = list(items)
    more = f" and {len(items) - 12} more" if len(items) > 12 else ""
    shown = (item if len(item) <= 60 else f"{item[:57]}..." for item in items[:12])
    return ", ".join(map(repr, shown)) + more


def is_text(cells: Iterable[str]) -> bool:
    """Whether the cells hold words or dates, and no number."""
    filled = {cell for cell in cells if cell.lower() not in BLANK and not _TRACE.fullmatch(cell)}
    return bool(filled) and all(_DATE.fullmatch(c) or not NUMERIC.fullmatch(c) for c in filled)


def _width(cells: list[str]) -> int:
    return max(k for k, cell in enumerate(cells) if cell) + 1


def _is_units(cells: list[str]) -> bool:
    found = [words(cell) for cell in cells[1:] if cell.lower() not in BLANK]
    return is_text(cells[1:]) and 2 * sum(bool(w) and w <= UNIT for w in found) > len(found)


def _find_header(rows: list[Row]) -> tuple[int, int]:
    """The index of the header among the rows, and that of the first column."""
    filled = ([k for k, cell in enumerate(cells) if cell] for _, cells in rows)
    margin = min((columns[0] for columns in filled if len(columns) > 1), default=0)
    last = _width(rows[-1][1])
    for k, ((_, cells), (_, below)) in enumerate(zip(rows, rows[1:], strict=False)):
        # Words below a title are the header. Below the header they are units, or a sparse row.
        known = not names(next(filter(None, below)), VISIT | TAXON) and (
            _is_units(below) or any(names(cell, PLACE | TAXON) for cell in cells if ":" not in cell)
        )
        words_below = is_text(below[margin + 1 :]) and not (known and _width(cells) > _width(below))
        note_below = len(below) == 1 and _width(cells) < last
        groups = (
            words_below
            and any(names(c, TAXON) for c in below)
            and not any(names(c, TAXON) for c in cells)
        )
        title = groups or ((words_below or note_below) and _width(cells) != _width(below))
        if _width(cells) > margin + 1 and not title:
            return k, margin
    raise ValueError("expected a header that names the taxa, and then one row per sample")


def frame(rows: list[Row], separator: str, notes: list[str]) -> Sheet:
    """The table without its titles, footnotes and margins, and with the rows' names first."""
    if not rows:
        raise ValueError("the file is empty")
    top, margin = _find_header(rows)
    line, header = rows[top]
    body: list[Row] = []
    remarks = [" ".join(cells).strip() for _, cells in rows[:top]]
    for at, cells in rows[top + 1 :]:
        if len(cells) == 1 and re.search(r"[;,\t][\d.]+[;,\t]?$", cells[0].rstrip(";,\t")):
            raise ValueError(f"row {at}, column 1: its separator is not that of the other rows")
        unnamed = not any(cells[: margin + 1]) and not any(map(NUMERIC.fullmatch, cells))
        units = not body and (unnamed or _is_units(cells))
        if len(cells) == 1 or units:
            remarks.append(" ".join(cells).strip())
        else:
            body.append((at, cells))
    if remarks:
        notes.append(f"set aside as titles, units or notes: {listing(remarks)}")
    if not body:
        raise ValueError("there are no samples below the header")
    if all(len(cells) == len(header) + 1 for _, cells in body) and any(c[-1] for _, c in body):
        # Under "site,a,b" the row "North,1,5,2" has a stray cell, and no row name.
        stray = names(header[0], PLACE) and not is_text(cells[1] for _, cells in body)
        if header[0] and not (stray and separator != " "):
            header = ["", *header]
            notes.append("the header is one cell short, as R writes it: the rows start with names")
    width = max(len(header), *(_width(cells) for _, cells in body))
    limit(width * len(body))
    for cells in [header, *(cells for _, cells in body)]:
        cells += [""] * (width - len(cells))
    used = [k for k in range(margin, width) if header[k] or any(cells[k] for _, cells in body)]
    sheet = Sheet(line, header, body, used)
    named = [k for k in sheet.headed(PLACE | TAXON) if is_text(sheet.column(k))]
    if named and not names(header[used[0]], PLACE | TAXON):
        notes.append(f"the rows take their names from {header[named[0]]!r}")
        sheet.columns = [
            named[0],
            *(k for k in used if k != named[0] and (header[k] or k > margin)),
        ]
    return sheet


def long_columns(sheet: Sheet) -> tuple[int, int, int] | None:
    """The columns of sample, taxon and count, if the table has one row for each count."""
    counts = [k for k in sheet.headed(COUNT) if not words(sheet.header[k]) & (VISIT | TAXON)]
    taxa = sorted(sheet.headed(TAXON), key=lambda k: "genus" in words(sheet.header[k]))
    if not counts or not taxa:
        return None
    others = [k for k in sheet.columns if k not in counts and k not in taxa]
    samples = [k for k in others if names(sheet.header[k], VISIT)] or [
        k for k in others if k < taxa[0]
    ]
    wide = any(
        not names(sheet.header[k], VARIABLE) and not is_text(sheet.column(k)) for k in others[1:]
    )
    coded = next((k for k in taxa if names(sheet.header[k], VARIABLE)), None)
    taxon = next((k for k in taxa if is_text(sheet.column(k))), None if wide else coded)
    if not samples or taxon is None:
        return None
    if len(counts) > 1:
        found = listing(sheet.header[k] for k in counts)
        raise ValueError(f"the counts may be any of {found}; leave the others out with skip=")
    return samples[0], taxon, counts[0]


def taxa_in_rows(sheet: Sheet, notes: list[str]) -> bool:
    first, *others = (sheet.header[k] for k in sheet.columns)
    numbered = [name for name in others if words(name) & PLACE and re.search(r"\d$", name)]
    if names(first, TAXON) or (not names(first, VISIT) and 2 * len(numbered) > len(others)):
        notes.append("read with taxa in rows, by its headings; if not, pass taxa='columns'")
        return True
    latin = sum(bool(_LATIN.fullmatch(name)) for name in sheet.column(sheet.columns[0]))
    if 2 * latin > len(sheet.body) and not names(first, VISIT):
        notes.append("the rows are read as samples, but look like taxa; if so, pass taxa='rows'")
    return False


def sample_names(sheet: Sheet, first: int, notes: list[str]) -> list[str]:
    """Each row's sample: its cell in column `first`, with the date or plot if that varies in it."""
    samples = sheet.column(first)
    for k in sheet.headed(VISIT):
        cells = sheet.column(k)
        if (
            len(set(zip(samples, cells, strict=True))) > len(set(samples))
            and not words(sheet.header[k]) & TOTAL
        ):
            samples = [
                name and f"{name} {cell}".strip() for name, cell in zip(samples, cells, strict=True)
            ]
            notes.append(f"added {sheet.header[k]!r} to the samples' names, to tell them apart")
    return samples
