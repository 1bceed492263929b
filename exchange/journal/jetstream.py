"""The journal in NATS JetStream, with a standby that follows it.

A record is its kind, the format's version, its writer's random name, and a piece of a batch. A
venue becomes the primary by writing a claim. Its pulse only says when to try that; safety rests on
the stream's fence alone. NATS is spoken on a thread, so that the pulse outlasts a busy venue.
"""

import asyncio
import re
import secrets
import threading
import time
from collections.abc import Coroutine, Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from nats.aio.msg import Msg
from nats.errors import Error as NatsError

from exchange.journal import frames
from exchange.journal.frames import FORMAT_VERSION, JournalError
from exchange.journal.stream import Stream
from exchange.log import log

PULSE_SECONDS = 0.25
SILENCE_SECONDS = 3.0
_CLAIM, _PIECE, _LAST_PIECE, _RELEASE = b"C", b"P", b"L", b"R"
_HEAD_SIZE = 10
# Well under the server's default limit on a message, even in base64.
_PIECE_SIZE = 1 << 18
# A position is a record's number above this many bits, as if each were of a typical size.
_POSITION_BITS = 12
_READ_AHEAD = 32
_ADDRESS = re.compile(
    r"((?:nats|tls)://[^/]+(?:,(?:nats|tls)://[^/,]+)*)(?:/([\w-]{1,64})?)?", re.A
)
_REPLACED = "another venue has taken over the journal"
_Result = TypeVar("_Result")


class JetStreamJournal:
    def __init__(self, address: str) -> None:
        parts = _ADDRESS.fullmatch(address)
        if parts is None:
            raise JournalError("write the journal as nats://HOST:PORT[,nats://HOST:PORT][/NAME]")
        self._stream = Stream(parts[1].split(","), parts[2] or "touchline")
        self._head = bytes([FORMAT_VERSION]) + secrets.token_bytes(_HEAD_SIZE - 2)
        # The number of the last record that has been read or written, and of our claim.
        self._last = self._claim = 0
        self._heard = time.monotonic()
        self._replaced: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="journal", daemon=True).start()
        self._submit(self._stream.open()).result()
        self._pulsing = self._submit(self._pulse())

    def read_snapshot(self) -> bytes | None:
        data = self._submit(self._stream.read_snapshot()).result()
        if data is None:
            return None
        state = frames.snapshot_state(data, f"the snapshot of {self._stream.name}")
        self._last = int.from_bytes(state[:8])
        return state[8:]

    def replay(self) -> Iterator[tuple[int, bytes]]:
        """While another venue is the primary, this goes on following it."""
        return self._batches(self._follow())

    async def append(self, batch: bytes) -> int:
        return await asyncio.wrap_future(self._submit(self._append(batch)))

    async def write_snapshot(self, state: bytes) -> None:
        data = frames.snapshot(self._last.to_bytes(8) + state)
        await asyncio.wrap_future(self._submit(self._stream.write_snapshot(data)))

    async def read(self, start: int, span: int) -> list[bytes]:
        def within() -> list[bytes]:
            records = self._records(start >> _POSITION_BITS, (start + span) >> _POSITION_BITS)
            return [batch for at, batch in self._batches(records) if at <= start + span]

        return await asyncio.to_thread(within)

    def archive(self, start: int = 0) -> Iterator[tuple[int, bytes]]:
        return self._batches(self._records(max(1, start >> _POSITION_BITS), 1 << 63))

    async def watch(self) -> None:
        await asyncio.shield(asyncio.wrap_future(self._replaced))
        raise JournalError(_REPLACED)

    def describe(self, position: int) -> str:
        return f"the stream {self._stream.name} at record {position >> _POSITION_BITS}"

    def close(self) -> None:
        self._pulsing.cancel()
        self._submit(self._leave()).result()
        self._loop.call_soon_threadsafe(self._loop.stop)

    def _submit(self, work: Coroutine[Any, Any, _Result]) -> Future[_Result]:
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def _follow(self) -> Iterator[tuple[int, bytes]]:
        """Ends once our claim is in. An empty or released journal is claimed at once."""
        vacant, window, announced = self._last == 0, 1, False
        while True:
            records = self._submit(self._stream.read(self._last + 1, window)).result()
            window = min(_READ_AHEAD, 2 * len(records)) or 1
            for record in records:
                self._last, vacant = self._last + 1, record.startswith(_RELEASE)
                if record.startswith(_CLAIM):
                    self._heard = time.monotonic()
                yield self._last, record
            if records:
                continue
            if vacant or time.monotonic() - self._heard > SILENCE_SECONDS:
                self._submit(self._stream.check_ends_before(self._last + 1)).result()
                if self._submit(self._write(_CLAIM)).result():
                    self._claim = self._last
                    log.info("primary", stream=self._stream.name)
                    return
            elif not announced:
                announced = True
                log.info("standing by", stream=self._stream.name)
            time.sleep(0.02)

    def _records(self, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Goes on past `last` to the end of a batch."""
        while records := self._submit(self._stream.read(first, _READ_AHEAD)).result():
            for number, record in enumerate(records, first):
                yield number, record
                if number >= last and not record.startswith(_PIECE):
                    return
            first += len(records)
        self._submit(self._stream.check_ends_before(first)).result()

    def _batches(self, records: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
        """Pieces that a claim or a release cuts short were never acknowledged."""
        pieces: list[bytes] = []
        for number, record in records:
            if record[1] > FORMAT_VERSION:
                place = self.describe(number << _POSITION_BITS)
                raise JournalError(f"{place} has format {record[1]}, which is too new")
            pieces.append(record[_HEAD_SIZE:])
            if record.startswith(_LAST_PIECE):
                yield (number - len(pieces) + 1) << _POSITION_BITS, b"".join(pieces)
            if not record.startswith(_PIECE):
                pieces = []

    async def _append(self, batch: bytes) -> int:
        position = (self._last + 1) << _POSITION_BITS
        for start in range(0, len(batch), _PIECE_SIZE):
            kind = _PIECE if start + _PIECE_SIZE < len(batch) else _LAST_PIECE
            if not await self._write(kind, batch[start : start + _PIECE_SIZE]):
                raise JournalError(_REPLACED)
        return position

    async def _write(self, kind: bytes, piece: bytes = b"") -> bool:
        written = await self._stream.write(self._last + 1, kind + self._head + piece)
        self._last += written
        return written

    async def _pulse(self) -> None:
        client, subject = self._stream.client, f"touchline.{self._stream.name}.pulse"
        await client.subscribe(subject, cb=self._hear)
        while True:
            if not client.is_connected:
                self._heard = time.monotonic()  # Our own deafness is no sign of its death.
            elif self._claim:
                with suppress(NatsError):
                    await client.publish(subject, self._claim.to_bytes(8))
            await asyncio.sleep(PULSE_SECONDS)

    async def _hear(self, pulse: Msg) -> None:
        self._heard = time.monotonic()
        if 0 < self._claim < int.from_bytes(pulse.data) and not self._replaced.done():
            self._replaced.set_result(None)

    async def _leave(self) -> None:
        with suppress(JournalError, TimeoutError):
            if self._claim:
                await asyncio.wait_for(self._write(_RELEASE), 2)
        with suppress(NatsError, OSError, TimeoutError):
            await asyncio.wait_for(self._stream.client.close(), 2)
