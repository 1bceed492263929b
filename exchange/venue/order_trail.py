"""What brokers were told about their orders, read back from the journal."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from exchange.fix.codec import split_frames
from exchange.fix.message import tokenize
from exchange.fix.timestamps import parse_timestamp
from exchange.venue.records import session_records

Batches = Iterable[tuple[int, bytes]]
_EVENTS = {
    "0": "accepted",
    "F": "fill",
    "5": "amended",
    "4": "cancelled",
    "C": "expired",
    "D": "restated",
    "H": "trade cancelled",
    "8": "refused",
}
_MOST_ORDERS = 50


class Entry(NamedTuple):
    time: int
    session: str
    order_id: str
    client_id: str
    event: str
    account: str
    symbol: str
    board: str
    side: str
    quantity: str
    price: str
    last_quantity: str
    last_price: str
    filled: str
    left: str
    trade_id: str
    text: str


def entries(batches: Batches) -> Iterator[Entry]:
    """A report that went again under a new number, after a reset, is left out."""
    seen: set[str] = set()
    for _, batch in batches:
        for record in session_records(batch):
            for text in split_frames(record.messages):
                fields = dict(zip(*tokenize(text), strict=True))
                event = "change refused" if fields[35] == "9" else _EVENTS.get(fields.get(150, ""))
                name = fields.get(17) or f"{record.comp_id} {fields.get(11)} {fields.get(60)}"
                if fields[35] in "89" and event and 797 not in fields and name not in seen:
                    seen.add(name)
                    yield _entry(record.comp_id, event, fields)


def history(archive: Callable[[], Batches], name: str) -> list[Entry]:
    """Of the latest orders with that OrderID or ClOrdID. Batches that lack it are not decoded."""

    def mentioning(fields: list[str]) -> Iterator[Entry]:
        marks = [f"\x01{field}\x01".encode() for field in fields]
        return entries(item for item in archive() if any(mark in item[1] for mark in marks))

    named = [
        e for e in mentioning([f"11={name}", f"37={name}"]) if name in (e.client_id, e.order_id)
    ]
    refused = [entry for entry in named if not entry.order_id][-_MOST_ORDERS:]
    ids = list(dict.fromkeys(entry.order_id for entry in named if entry.order_id))[-_MOST_ORDERS:]
    found = mentioning([f"37={one}" for one in ids]) if ids else ()
    return sorted([*refused, *(e for e in found if e.order_id in ids)], key=lambda e: e.time)


def _entry(session: str, event: str, fields: dict[int, str]) -> Entry:
    def text(tag: int) -> str:
        return fields.get(tag, "").encode("latin-1").decode(errors="replace")

    return Entry(
        parse_timestamp(fields[60]) or 0,
        session,
        text(37).replace("NONE", ""),
        text(11),
        event,
        text(1),
        text(55),
        text(336),
        {"1": "buy", "2": "sell"}.get(text(54), text(54)),
        *map(text, (38, 44, 32, 31, 14, 151, 527, 58)),
    )
