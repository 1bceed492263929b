"""`exchange copy-journal`. Snapshots are left behind, because they hold positions in the source."""

import asyncio
import shutil
from collections.abc import Iterable
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

from exchange.journal.choice import open_journal
from exchange.journal.file import read_archive, sync_folder
from exchange.journal.frames import JournalError
from exchange.journal.interface import Journal

Batches = Iterable[tuple[int, bytes]]
_DRAFT = "unfinished-copy"
_TAKEN = "the target already holds a journal"


def run_copy(source: str, target: str) -> None:
    with ExitStack() as stack:
        if "://" in source:
            batches = stack.enter_context(closing(open_journal(source))).archive()
        else:
            batches = read_archive(Path(source))
        first = next(batches, None)
        if first is None:
            raise JournalError("the source holds no journal")
        batches = chain([first], batches)
        journal = stack.enter_context(closing(open_journal(target)))
        if next(journal.archive(), None):
            raise JournalError(_TAKEN)
        if "://" in target:
            count = asyncio.run(_fill(journal, batches))
        else:
            count = _fill_folder(Path(target), batches)
    print(f"Copied {count:,} batches.")


def _fill_folder(folder: Path, batches: Batches) -> int:
    """The start of a journal looks like a whole one, so it is written aside and then moved in."""
    if any(folder.glob("snapshot-*")):
        raise JournalError(_TAKEN)
    draft = folder / _DRAFT
    shutil.rmtree(draft, ignore_errors=True)  # A copy that was killed leaves one.
    try:
        with closing(open_journal(draft)) as journal:
            count = asyncio.run(_fill(journal, batches))
        (segment,) = draft.glob("journal-*")
        segment.replace(folder / segment.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    sync_folder(folder)
    sync_folder(folder.parent)
    return count


async def _fill(journal: Journal, batches: Batches) -> int:
    if list(journal.replay()):
        raise JournalError(_TAKEN)
    count = 0
    for _, batch in batches:
        await journal.append(batch)
        count += 1
        await asyncio.sleep(0)  # A small batch is synced in place, and would keep Ctrl-C waiting.
    return count
