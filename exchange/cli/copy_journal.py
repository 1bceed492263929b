"""`exchange copy-journal`."""

import asyncio
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

from exchange.journal.choice import open_journal
from exchange.journal.file import read_archive
from exchange.journal.frames import JournalError


def run_copy(source: str, target: str) -> None:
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
