"""Opens a journal by where it is."""

from pathlib import Path

from exchange.journal.file import FileJournal
from exchange.journal.frames import JournalError
from exchange.journal.interface import Journal


def open_journal(place: str | Path) -> Journal:
    """A NATS address, or a data folder."""
    if isinstance(place, Path) or "://" not in place:
        return FileJournal(Path(place))
    try:
        from exchange.journal.jetstream import JetStreamJournal
    except ModuleNotFoundError:
        raise JournalError("a journal in NATS needs nats-py: install the nats extra") from None
    return JetStreamJournal(place)
