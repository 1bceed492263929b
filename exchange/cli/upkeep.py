"""`exchange set-password`, `hash-password` and `copy-journal`."""

import asyncio
import csv
import io
import shutil
import sys
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

import typer

from exchange.gateway.passwords import hash_password
from exchange.journal.choice import open_journal
from exchange.journal.file import read_archive
from exchange.journal.frames import JournalError
from exchange.reference.faults import Fault, FolderError, suggest
from exchange.reference.folder import find_table, load_folder
from exchange.reference.sheets import column_key, read_sheet
from exchange.reference.tables import SESSIONS
from exchange.reference.text import decode, read_bytes


def read_password() -> str:
    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if not password:
        raise typer.BadParameter("the password is empty")
    return str(password)


def set_password(folder: Path, comp_id: str) -> None:
    """Rewrites one row of the sessions' file, and its header if that lacks the column."""
    names = [session.comp_id for session in load_folder(folder).sessions]
    path, known = find_table(folder, SESSIONS.name), set(map(column_key, SESSIONS.columns))
    if comp_id not in names:
        raise FolderError(
            Fault(str(path), None, f"has no session {comp_id}{suggest(comp_id, names)}")
        )
    sheet = read_sheet(path, lambda heading: column_key(heading) in known, [])
    separator = sheet.separator
    if separator is None or any("\n" in str(cell) for _, row in sheet.rows for cell in row):
        cause = "is not one row to a line; paste in what `exchange hash-password` prints"
        raise FolderError(Fault(str(path), None, cause))
    lines = io.StringIO(decode(read_bytes(path), path, []), newline="").readlines()
    headings = list(map(column_key, sheet.header))

    def put(line: int, column: int, value: str) -> None:
        cells = next(csv.reader([lines[line - 1]], delimiter=separator, skipinitialspace=True))
        cells += [""] * (column + 1 - len(cells))
        cells[column], text = value, io.StringIO()
        ending = lines[line - 1][len(lines[line - 1].rstrip("\r\n")) :] or "\n"
        csv.writer(text, delimiter=separator, lineterminator=ending).writerow(cells)
        lines[line - 1] = text.getvalue()

    if "passwordhash" not in headings:
        put(sheet.header_line, len(headings), "password_hash")
        headings.append("passwordhash")
    line = sheet.rows[names.index(comp_id)][0]
    put(line, headings.index("passwordhash"), hash_password(read_password()))
    draft = path.with_name(f"{path.name}.tmp")
    shutil.copy(path, draft)  # For its permissions.
    draft.write_text("".join(lines), encoding="utf-8", newline="")
    draft.replace(path)
    print(f"Set the password of {comp_id} in {path}. It counts from the next start.")


def copy_journal(source: str, target: str) -> None:
    """Snapshots are left behind, because they hold positions in the source."""

    async def copy() -> int:
        with ExitStack() as stack:
            batches = read_archive(Path(source))
            if "://" in source:
                batches = stack.enter_context(closing(open_journal(source))).archive()
            first = next(batches, None)
            if first is None:
                raise JournalError("the source holds no journal")
            journal = stack.enter_context(closing(open_journal(target)))
            if next(journal.archive(), None) or list(journal.replay()):
                raise JournalError("the target already holds a journal")
            return len([await journal.append(batch) for _, batch in chain([first], batches)])

    print(f"Copied {asyncio.run(copy()):,} batches.")
