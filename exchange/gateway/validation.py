"""The checks of CSE 2022 rule 2.1 that need only reference data.

Holdings, the foreign limit, phases and halts depend on the orders ahead, so the core checks them.
"""

from exchange.core.amendment import check_disclosed
from exchange.core.boards.board import Board
from exchange.core.commands import NewOrder
from exchange.core.context import Context
from exchange.core.events import RuleError
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.core.permissions import check_trading
from exchange.reference.prices import price_text
from exchange.reference.records import Account


def find_listing(market: Market, symbol: str) -> Listing:
    listing = market.listings.get(symbol)
    if listing is None:
        raise RuleError(
            "SYMBOL", f"{symbol} is not listed{market.context.rules.cite('validation')}"
        )
    return listing


def check_listed(listing: Listing) -> None:
    if listing.ledger.security.status != "active":
        check_trading(listing.ledger)


def find_board(listing: Listing, name: str | None) -> Board:
    board = listing.boards.get(name or listing.context.default_board)
    if board is None:
        name, ours = name or listing.context.default_board, ", ".join(listing.boards)
        if name in listing.context.rules.boards:
            raise RuleError("ATTRIBUTE", f"{listing.symbol} trades on {ours}, not on {name}")
        raise RuleError("ATTRIBUTE", f"this rulebook has no {name} board; use {ours}")
    return board


def check_account(context: Context, name: str | None, broker: str) -> Account:
    """Another broker's account is refused in the same words as an unknown one."""
    account = None if name is None else context.accounts.get(name)
    if account is None or account.broker != broker:
        cause = "Account(1) is missing" if name is None else f"{name} is not an account of {broker}"
        raise RuleError("ACCOUNT", cause + context.rules.cite("validation"))
    return account


def check_quantity(listing: Listing, quantity: int | None, name: str = "quantity") -> int:
    if quantity is None:
        cause = "OrderQty(38) is missing"
    elif quantity <= 0:
        cause = f"the {name} {quantity} is not above zero"
    elif quantity % listing.lot:
        cause = f"the {name} {quantity} is not a multiple of the lot of {listing.lot}"
    else:
        return quantity
    raise RuleError("LOT", cause + listing.context.rules.cite("lot"))


def check_prices(listing: Listing, board: Board, price: int | None, stop_price: int | None) -> None:
    if stop_price is not None:
        check_tick(listing, stop_price)
    if price is None:
        return
    check_tick(listing, price)
    band = listing.band
    if band is not None and board.banded and not band[0] <= price <= band[1]:
        rules = listing.context.rules
        raise RuleError(
            "BAND",
            f"{price_text(price)} is outside {price_text(band[0])} to {price_text(band[1])},"
            f" {rules.price_band_percent}% either side of the previous close"
            + rules.cite("validation"),
        )


def check_attributes(listing: Listing, terms: NewOrder) -> None:
    rules = listing.context.rules
    minimum_fill, disclosed = terms.minimum_fill, terms.disclosed
    if terms.stop_price is not None and terms.time_in_force == "open":
        cause = f"an Open order cannot be a stop order{rules.cite('order_types')}"
        raise RuleError("ATTRIBUTE", cause)
    if minimum_fill is not None:
        _check_part(listing, terms, minimum_fill, "minimum fill", "minimum_fill")
    if disclosed is not None:
        check_disclosed(disclosed, terms.quantity, rules)
        _check_part(listing, terms, disclosed, "disclosed quantity", "disclosed")


def _check_part(listing: Listing, terms: NewOrder, part: int, name: str, topic: str) -> None:
    check_quantity(listing, part, name)
    if part > terms.quantity:
        cause = f"the {name} {part} is more than the order's {terms.quantity}"
        raise RuleError("ATTRIBUTE", cause + listing.context.rules.cite(topic))


def check_tick(listing: Listing, price: int) -> None:
    tick = listing.ticks.tick_at(price)
    if price <= 0:
        code, cause = "BAND", f"{price_text(price)} is not above zero"
    elif price % tick and (listing.ledger.security.tick or not listing.is_debt):
        code, cause = "TICK", f"{price_text(price)} is not a multiple of {price_text(tick)}"
    else:
        return
    raise RuleError(code, cause + listing.context.rules.cite("validation"))
