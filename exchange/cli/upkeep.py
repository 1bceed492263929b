"""`exchange set-password`, `hash-password` and `copy-journal`."""

import asyncio
import csv
import io
import os
import shutil
import sys
from contextlib import ExitStack, closing, suppress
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
        password = sys.stdin.buffer.readline().decode(errors="surrogateescape").rstrip("\r\n")
    if not password or not password.isprintable():
        raise typer.BadParameter("the password is empty, or is not printable UTF-8")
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
    data = read_bytes(path)
    lines = io.StringIO(decode(data, path, []), newline="").readlines()
    header = lines[sheet.header_line - 1].strip()
    headings = list(map(column_key, sheet.header))

    def put(line: int, column: int, value: str) -> None:
        cells = next(csv.reader([lines[line - 1]], delimiter=separator, skipinitialspace=True))
        cells += [""] * (column + 1 - len(cells))
        cells[column], text = value, io.StringIO()
        ending = lines[line - 1][len(lines[line - 1].rstrip("\r\n")) :] or "\n"
        csv.writer(text, delimiter=separator, lineterminator=ending).writerow(cells)
        lines[line - 1] = text.getvalue()

    if "passwordhash" not in headings:
        for number in [n for n, text in enumerate(lines, 1) if text.strip() == header]:
            put(number, len(headings), "password_hash")
        headings.append("passwordhash")
    line = sheet.rows[names.index(comp_id)][0]
    put(line, headings.index("passwordhash"), hash_password(read_password()))
    real = path.resolve()
    draft = real.with_name(f"{real.name}.tmp")
    shutil.copy(real, draft)  # For its permissions.
    with suppress(PermissionError):
        os.chown(draft, real.stat().st_uid, real.stat().st_gid)
    encoding = "utf-8" if data.isascii() else "utf-8-sig"
    draft.write_text("".join(lines), encoding, newline="\r\n" if b"\r" in data else "\n")
    draft.replace(real)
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
