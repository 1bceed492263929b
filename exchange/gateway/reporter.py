"""Tells brokers what became of their requests, and their drop copies too."""

from collections.abc import Callable
from typing import Final

import structlog

from exchange.core.commands import MassCancel, Refused
from exchange.core.events import Execution, HaltChanged, Refusal
from exchange.core.market import Job, Market
from exchange.fix.codec import field, text_field
from exchange.fix.message import Message
from exchange.fix.timestamps import date_text, timestamp_text
from exchange.gateway.execution_report import execution_body, order_status
from exchange.gateway.order_entry import Request
from exchange.gateway.peer import NO_ORDER, Peer
from exchange.gateway.vocabulary import REFUSALS

_ECHOED: Final = (11, 1, 55, 54, 38, 40, 59, 44, 99)

log = structlog.get_logger()


def echo(message: Message, tags: tuple[int, ...]) -> str:
    return "".join([field(tag, message.get(tag)) for tag in tags])


class Reporter:
    def __init__(
        self, market: Market, peer: Callable[[str], Peer], drop_copies: dict[str, list[Peer]]
    ) -> None:
        self._market = market
        self._peer = peer
        self._drop_copies = drop_copies
        self.last_exec_id = 0
        self.time = ""
        self._trade_date = ""

    def set_time(self, time: int) -> None:
        self.time = timestamp_text(time)
        days = self._market.context.market_days
        self._trade_date = date_text(days[0]) if days else ""

    def report(self, job: Job) -> None:
        if isinstance(job, Request):
            command = job.command
            if isinstance(command, Refused):
                self._refuse(job, command.code, command.cause, None)
            elif isinstance(command, MassCancel):
                self._answer_mass_cancel(
                    job, f"531={job.message.values[530]}\x01533={len(job.events)}\x01"
                )
        for event in job.events:
            if isinstance(event, Execution):
                self._execution(event)
            elif isinstance(event, Refusal) and isinstance(job, Request):
                self._refuse(job, event.code, event.cause, event.order)
            elif isinstance(event, HaltChanged):
                log.warning(
                    "halted" if event.reason else "resumed", symbol=event.symbol, cause=event.reason
                )

    def status(self, peer: Peer, execution: Execution, extra: str) -> None:
        """FIX gives every status report the ExecID 0."""
        peer.session.send("8", execution_body(execution, 0, self.time, "") + extra)

    def no_order(self, peer: Peer, exec_type: str, fields: str, code: str, cause: str) -> None:
        """An ExecutionReport with no order behind it."""
        exec_id = 0 if exec_type == "I" else self._next_exec_id()
        peer.session.send(
            "8",
            f"37=NONE\x0117={exec_id}\x01150={exec_type}\x0139=8\x01103={REFUSALS[code][0]}\x01"
            f"{fields}151=0\x0114=0\x016=0\x0160={self.time}\x01"
            + text_field(58, f"{code}: {cause}"),
        )

    def _execution(self, execution: Execution) -> None:
        terms = execution.terms
        body = execution_body(execution, self._next_exec_id(), self.time, self._trade_date)
        self._peer(terms.session).session.send("8", body)
        if self._drop_copies:
            for copy in self._drop_copies.get(terms.broker, []):
                copy.session.send("8", body + "797=Y\x01")

    def _refuse(self, request: Request, code: str, cause: str, order: Execution | None) -> None:
        peer, message = request.peer, request.message
        text = text_field(58, f"{code}: {cause}")
        if message.type == "D":
            self.no_order(peer, "8", echo(message, _ECHOED), code, cause)
        elif message.type == "q":
            self._answer_mass_cancel(
                request, f"531=0\x01532={1 if code == 'SYMBOL' else 0}\x01{text}"
            )
        else:
            order = order or self._named_order(peer, message)
            about = "37=NONE\x0139=8\x01"
            if order is not None:
                about = f"37={order.order_id}\x0139={order_status(order)}\x01"
            peer.session.send(
                "9",
                f"{about}{echo(message, (11, 41))}434={1 if message.type == 'F' else 2}\x01"
                f"102={REFUSALS[code][1]}\x0160={self.time}\x01{text}",
            )

    def _named_order(self, peer: Peer, message: Message) -> Execution | None:
        listing = self._market.listings.get(message.values[55])
        order_id = peer.order_ids.get(message.values[41], NO_ORDER)
        return None if listing is None else listing.order_status(order_id)

    def _answer_mass_cancel(self, request: Request, outcome: str) -> None:
        asked = echo(request.message, (11, 530, 336, 55, 54))
        body = f"37=M{self._next_exec_id()}\x01{asked}{outcome}60={self.time}\x01"
        request.peer.session.send("r", body)

    def _next_exec_id(self) -> int:
        self.last_exec_id += 1
        return self.last_exec_id
