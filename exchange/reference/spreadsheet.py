"""Writes CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

_FORMULA = re.compile(r"\s*[-=+@]")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([_inert(cell) for cell in row] for row in rows)


def _inert(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet running text as a formula. Reading drops it."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r", " ")  # Unquoted, it would start a row of the writer's choosing.
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
