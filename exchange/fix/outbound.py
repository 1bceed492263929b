"""The part of a session that outlives connections: its numbers, and what it has sent.

The owner stores what `take_kept` returns, with the numbers, before it sends the link's output.
"""

from exchange.fix.codec import frame_parts
from exchange.fix.link import Link
from exchange.fix.timestamps import RealTime
from exchange.fix.trace import Trace


class Outbound:
    def __init__(self, our_id: str, their_id: str, now: RealTime) -> None:
        self.our_id = our_id
        self.their_id = their_id
        self.now = now
        self.link: Link | None = None
        self.next_in = 1
        self.next_out = 1
        # Counts resets. Sequence numbers mean something only within one epoch.
        self.epoch = 0
        # Ranges of kept messages that no connection has carried, as (first, last).
        self.undelivered: list[tuple[int, int]] = []
        # Where another engine does the sending, nothing is delivered until `delivered` says so.
        self.needs_receipts = False
        self.changed = False
        self.trace = Trace()
        self._ids = f"\x0149={our_id}\x0156={their_id}\x0134="
        self._kept: list[bytes] = []
        self._first_kept = 0

    def send(self, msg_type: str, body: str, keep: bool = True) -> None:
        """`body` may start with header fields. A message that is not kept is never resent."""
        number, link = self.next_out, self.link
        if link is not None and (link.broken or link.logout_sent is not None):
            link = None
        if not keep and (
            link is None or (msg_type in "01" and self.now.steady < link.silent_until)
        ):
            return
        data = frame_parts(f"35={msg_type}{self._ids}{number}{self.now.sending_time}", body)
        self.trace.add(data)
        self.next_out = number + 1
        self.changed = True
        if link is not None:
            if link.to_spoil and keep:
                link.to_spoil -= 1
                link.frames.append(data[:-4] + b"???\x01" if link.garbles else b"")
            else:
                link.frames.append(data)
            link.last_sent = self.now.steady
        if keep:
            if not self._kept:
                self._first_kept = number
            self._kept.append(data)
            if link is None or self.needs_receipts:
                self._note_undelivered(number)

    def take_kept(self) -> tuple[int, bytes]:
        """The messages kept since the last call, after the number of the first."""
        data = b"".join(self._kept)
        self._kept = []
        self.changed = False
        return self._first_kept, data

    def expect(self, number: int) -> None:
        self.next_in = number
        self.changed = True

    def reset(self) -> None:
        self.next_in = self.next_out = 1
        self.epoch += 1
        self.undelivered = []
        self._kept = []
        self.changed = True

    def delivered(self, first: int, last: int) -> None:
        pieces = []
        for low, high in self.undelivered:
            pieces += [(low, min(high, first - 1)), (max(low, last + 1), high)]
        remaining = [(low, high) for low, high in pieces if low <= high]
        if remaining != self.undelivered:
            self.undelivered = remaining
            self.changed = True

    def _note_undelivered(self, number: int) -> None:
        if self.undelivered and self.undelivered[-1][1] == number - 1:
            self.undelivered[-1] = (self.undelivered[-1][0], number)
        else:
            self.undelivered.append((number, number))
