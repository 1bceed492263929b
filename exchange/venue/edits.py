"""Compares an edited venue folder with what the venue has already run on."""

from collections.abc import Iterator

from exchange.core.market import Market
from exchange.reference.faults import Fault, FolderError
from exchange.reference.records import Reference


def check_edits(market: Market, edited: Reference) -> None:
    """Refuses edits that cannot follow from the past."""
    context, faults = market.context, []
    before = context.reference
    if (
        list(edited.rules.phases) != list(before.rules.phases)
        and context.phase_name != before.rules.resting_phase
    ):
        cause = "the list of phases can change only between trading days"
        faults.append(Fault("venue.toml", None, cause))
    for comp_id, broker in edited.session_brokers.items():
        owner = before.session_brokers.get(comp_id, broker)
        if owner != broker:
            cause = (
                f"{comp_id} holds the orders and reports of {owner}; give {broker} a new comp_id"
            )
            faults.append(Fault("sessions.csv", None, cause))
    if faults:
        raise FolderError(*faults)


def ignored_edits(market: Market, edited: Reference) -> Iterator[str]:
    """Edits to what the journal now decides."""
    before = market.context.reference
    closes = {security.symbol: security.previous_close for security in before.securities}
    for security in edited.securities:
        if closes.get(security.symbol) not in (None, security.previous_close):
            yield f"the previous_close of {security.symbol} now comes from trading"
    opening = set(before.holdings)
    for row in edited.holdings:
        listing = market.listings.get(row.symbol)
        if row not in opening and listing and row.account in listing.ledger.depository.holdings:
            yield f"the balance of {row.account} in {row.symbol} now comes from trading"
