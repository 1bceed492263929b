"""Routes for the operator's own records: nominal transfers and error accounts (NSE 2015)."""

from collections import Counter
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query
from msgspec.structs import asdict
from pydantic import BaseModel, Field

from exchange.core.commands import ApplyForTransfer, DecideTransfer, RecordError, ResolveError
from exchange.core.events import RuleError
from exchange.core.records import RegisterState
from exchange.operations.desk import Body, Desk, Price, Quantity
from exchange.operations.views import optional_price
from exchange.reference.prices import price_text, to_units

Note = Annotated[str, Field(min_length=1, max_length=1000)]
Number = Annotated[int, Path(gt=0, lt=10**12)]
Amount = Annotated[Decimal, Field(gt=-(10**12), lt=10**12, decimal_places=6)]


class Application(Body):
    symbol: str
    transferor: str
    transferee: str
    quantity: Quantity
    relationship: Note
    documents: list[Note]


class Approval(Body):
    indemnity: bool


class Transfer(Application):
    id: int
    broker: str
    applied_at: str
    status: str


class Mistake(Body):
    broker: str
    symbol: str
    side: Literal["buy", "sell"]
    quantity: Quantity
    price: Price
    executed_at: str
    nature: Note
    amount: Amount


class Resolution(Body):
    how: Literal["accepted", "liquidated", "difference_cheque", "cheque_refused"]
    cheque: Price | None = None
    detail: Note | None = None


class ErrorTrade(BaseModel):
    id: int
    broker: str
    symbol: str
    side: str
    quantity: int
    price: str
    executed_at: str
    nature: str
    amount: str
    recorded_at: str
    outstanding_liability: str
    resolution: str | None
    cheque: str | None
    detail: str | None
    needs_detailed_record: bool


class Reportable(ErrorTrade):
    week: str
    week_total: str
    over: list[Literal["single", "weekly"]]


class RegisterRoutes(Desk):
    def add_to(self, api: APIRouter) -> None:
        api.get("/nominal-transfers")(self.transfers)
        api.post("/nominal-transfers")(self.apply_for_transfer)
        api.post("/nominal-transfers/{number}/approve")(self.approve_transfer)
        api.post("/nominal-transfers/{number}/reject")(self.reject_transfer)
        api.get("/error-trades")(self.error_trades)
        api.post("/error-trades")(self.record_error)
        api.post("/error-trades/{number}/resolve")(self.resolve_error)
        api.get("/error-trades/report")(self.quarterly_report)

    async def transfers(self) -> list[Transfer]:
        """Every application, and what became of it."""
        return await self._look(
            lambda: [self._transfer(n + 1) for n in range(len(self._state.transfers))]
        )

    async def apply_for_transfer(self, given: Application) -> Transfer:
        """Records a broker's application. Nothing moves until it is approved."""
        self._check_accounts(given.transferor, given.transferee)
        parties = (self._listing(given.symbol).symbol, given.transferor, given.transferee)
        command = ApplyForTransfer(
            *parties, given.quantity, given.relationship, tuple(given.documents)
        )
        return await self._command(command, lambda: self._transfer(len(self._state.transfers)))

    async def approve_transfer(self, number: Number, approval: Approval) -> Transfer:
        """Moves the shares and charges the fee."""
        return await self._command(
            DecideTransfer(number, True, approval.indemnity), lambda: self._transfer(number)
        )

    async def reject_transfer(self, number: Number) -> Transfer:
        """The parties are not related closely enough."""
        return await self._command(
            DecideTransfer(number, False, False), lambda: self._transfer(number)
        )

    async def error_trades(self) -> list[ErrorTrade]:
        """Every broker's error account."""
        return await self._look(self._errors)

    async def record_error(self, given: Mistake) -> ErrorTrade:
        """`amount` is the broker's profit, or if negative its loss."""
        if given.broker not in self._market.context.session_owners.values():
            raise RuleError("ACCOUNT", f"there is no broker {given.broker}")
        trade = (
            self._listing(given.symbol).symbol,
            given.side,
            given.quantity,
            to_units(given.price),
        )
        command = RecordError(
            given.broker,
            *trade,
            self._instant(given.executed_at),
            given.nature,
            to_units(given.amount),
        )
        return await self._command(command, lambda: self._error(len(self._state.errors)))

    async def resolve_error(self, number: Number, given: Resolution) -> ErrorTrade:
        """`detail` can name the liquidating trade."""
        if (given.cheque is None) == ("cheque" in given.how):
            raise RuleError("ATTRIBUTE", "give a cheque's amount exactly when there was a cheque")
        cheque = None if given.cheque is None else to_units(given.cheque)
        return await self._command(
            ResolveError(number, given.how, cheque, given.detail), lambda: self._error(number)
        )

    async def quarterly_report(
        self, quarter: Annotated[str, Query(pattern=r"^[0-9]{4}-Q[1-4]$")]
    ) -> list[Reportable]:
        """The errors of a quarter, such as 2015-Q2, that pass a threshold alone or by week."""
        return await self._look(lambda: self._report(quarter))

    @property
    def _state(self) -> RegisterState:
        return self._market.registers.state

    def _report(self, quarter: str) -> list[Reportable]:
        rules, local = (
            self._market.context.rules.error_accounts,
            self._venue.schedule.calendar.local,
        )
        if rules is None:
            raise RuleError("ATTRIBUTE", "this rulebook has no error accounts")
        errors = [(entry.error, local(entry.error.executed_at)) for entry in self._state.errors]
        weeks: Counter[tuple[str, str]] = Counter()
        for error, time in errors:
            weeks[error.broker, f"{time:%G-W%V}"] += error.amount
        rows = []
        for number, (error, time) in enumerate(errors, 1):
            week = f"{time:%G-W%V}"
            total = weeks[error.broker, week]
            tests = {
                "single": (error.amount, rules.single_above),
                "weekly": (total, rules.weekly_above),
            }
            over = [
                name for name, (amount, limit) in tests.items() if abs(amount) > to_units(limit)
            ]
            if over and quarter == f"{time.year}-Q{(time.month + 2) // 3}":
                more = {"week": week, "week_total": price_text(total), "over": over}
                rows.append(Reportable.model_validate(dict(self._error(number)) | more))
        return rows

    def _transfer(self, number: int) -> Transfer:
        transfer = self._state.transfers[number - 1]
        about = {"id": number, "broker": transfer.broker, "status": transfer.status}
        about["applied_at"] = self._time(transfer.applied_at)
        return Transfer.model_validate(asdict(transfer.application) | about)

    def _errors(self) -> list[ErrorTrade]:
        return [self._error(number + 1) for number in range(len(self._state.errors))]

    def _error(self, number: int) -> ErrorTrade:
        entry, rules = self._state.errors[number - 1], self._market.context.rules.error_accounts
        error, end = entry.error, entry.resolution
        cheque = None if end is None else end.cheque
        large = rules is not None and (cheque or 0) > to_units(rules.cheque_above)
        return ErrorTrade(
            id=number,
            broker=error.broker,
            symbol=error.symbol,
            side=error.side,
            quantity=error.quantity,
            price=price_text(error.price),
            executed_at=self._time(error.executed_at),
            nature=error.nature,
            amount=price_text(error.amount),
            recorded_at=self._time(entry.recorded_at),
            outstanding_liability=price_text(entry.outstanding),
            resolution=None if end is None else end.how,
            cheque=optional_price(cheque),
            detail=None if end is None else end.detail,
            needs_detailed_record=large or (end is not None and end.how == "cheque_refused"),
        )
