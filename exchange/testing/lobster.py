"""Replays a LOBSTER message file over FIX, and checks which order each execution hits."""

import asyncio
import csv
import io
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from exchange.reference.faults import Fault, FolderError
from exchange.reference.prices import SCALE, price_text
from exchange.reference.text import decode, read_bytes
from exchange.testing.stream import Client, Pairs, utc_now

NEW, REDUCE, DELETE, EXECUTE = 1, 2, 3, 4
SYMBOL = "LOBSTER"
_PRICE_UNIT = SCALE // 10_000
_IN_FLIGHT = 1000


class Event(NamedTuple):
    kind: int
    order: int
    size: int
    price: int
    side: int


def read_events(path: Path) -> list[Event]:
    events = []
    for line, row in enumerate(csv.reader(io.StringIO(decode(read_bytes(path), path, []))), 1):
        try:
            if any(row):
                events.append(Event(*map(int, row[1:6])))
        except (ValueError, TypeError):
            if line > 1 or row[0][:1].isdigit():  # A header is let through.
                cause = "is not: time, type, order ID, size, price x 10,000, side"
                raise FolderError(Fault(str(path), line, cause)) from None
    return events


class Replay:
    def __init__(self, client: Client, account: str) -> None:
        self.counts: Counter[str] = Counter()
        self._client, self._account = client, account
        # Each order's latest ClOrdID and total quantity, by its LOBSTER ID.
        self._orders: dict[int, tuple[str, int]] = {}
        # For each execution: the order that it really hit, and the size.
        self._real: dict[str, tuple[str, int]] = {}
        self._hit: dict[str, list[tuple[str, int]]] = {}

    async def run(self, events: list[Event], advance: Callable[[int], None]) -> None:
        messages = self._client.messages()
        for start in range(0, len(events), _IN_FLIGHT):
            batch = events[start : start + _IN_FLIGHT]
            for number, event in enumerate(batch, start):
                self._send(number, event)
            self._client.send("1", [(112, start)])
            incoming = ""
            while (message := await anext(messages)).get(112) != str(start):
                if message.get(851) == "2":
                    incoming = message[11]
                elif message.get(851) == "1":
                    self._hit.setdefault(incoming, []).append(
                        (message[11].partition(".")[0], int(message[32]))
                    )
            advance(len(batch))
            await asyncio.sleep(0)
        self.counts["executions"] = len(self._real)
        self.counts["same"] = sum(
            self._hit.get(name) == [real] for name, real in self._real.items()
        )

    def _send(self, number: int, event: Event) -> None:
        side, client_id = 1 if event.side == 1 else 2, f"{event.order}.{number}"
        terms: Pairs = [
            (55, SYMBOL),
            (60, utc_now()),
            (40, 2),
            (44, price_text(event.price * _PRICE_UNIT)),
        ]
        if event.kind == NEW:
            self._orders[event.order] = (client_id, event.size)
            self._client.send(
                "D", [(11, client_id), (1, self._account), (54, side), (38, event.size), *terms]
            )
        elif event.kind not in (REDUCE, DELETE, EXECUTE):
            self.counts["hidden"] += 1
        elif event.order not in self._orders:
            self.counts["earlier"] += 1
        elif event.kind == EXECUTE:
            self._real[f"x{number}"] = (str(event.order), event.size)
            taker: Pairs = [
                (11, f"x{number}"),
                (1, self._account),
                (54, 3 - side),
                (38, event.size),
                (59, 3),
            ]
            self._client.send("D", [*taker, *terms])
        else:
            previous, total = self._orders[event.order]
            naming: Pairs = [(11, client_id), (41, previous), (54, side)]
            if event.kind == DELETE:
                self._client.send("F", [*naming, *terms[:2]])
            else:
                self._orders[event.order] = (client_id, total - event.size)
                self._client.send("G", [*naming, (38, total - event.size), *terms])
