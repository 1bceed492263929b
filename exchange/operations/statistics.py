"""Market-wide figures. Money in different currencies is never added up (CSE 2022 rule 9)."""

from collections import defaultdict

from pydantic import BaseModel

from exchange.core.indices import ALL_SHARES, market_price
from exchange.core.listing import Listing
from exchange.core.market import Market
from exchange.operations.views import optional_price
from exchange.reference.prices import price_text


class Totals(BaseModel):
    index: str | None
    turnover: str
    volume: int
    trades: int
    capitalization: str


class Segment(Totals):
    segment: str
    currency: str
    sectors: dict[str, Totals]


class MarketStatistics(BaseModel):
    index: str | None
    segments: list[Segment]


def market_statistics(market: Market) -> MarketStatistics:
    home = market.context.rules.currency
    groups: dict[tuple[str, str], list[Listing]] = defaultdict(list)
    for listing in market.listings.values():
        security = listing.ledger.security
        segment = (
            "debt" if listing.is_debt else "foreign_issuer" if security.foreign_issuer else "equity"
        )
        groups[segment, security.currency or home].append(listing)

    def totals(listings: list[Listing], sector: str, indexed: bool) -> Totals:
        days = [listing.ledger.statistics for listing in listings]
        listed = (listing for listing in listings if listing.status() != "delisted")
        worth = sum((market_price(one) or 0) * (one.ledger.security.issued or 0) for one in listed)
        return Totals(
            index=optional_price(
                market.indices.value(sector, market.listings) if indexed else None
            ),
            turnover=price_text(sum(day.turnover for day in days)),
            volume=sum(day.volume for day in days),
            trades=sum(day.count for day in days),
            capitalization=price_text(worth),
        )

    segments = []
    for (segment, currency), listings in sorted(groups.items(), key=lambda group: group[0]):
        indexed = (segment, currency) == ("equity", home)
        sectors = {
            sector: totals(
                [one for one in listings if one.ledger.security.sector == sector], sector, indexed
            )
            for sector in sorted({one.ledger.security.sector for one in listings} - {""})
        }
        whole = totals(listings, ALL_SHARES, indexed)
        segments.append(Segment(segment=segment, currency=currency, sectors=sectors, **dict(whole)))
    index = optional_price(market.indices.value(ALL_SHARES, market.listings))
    return MarketStatistics(index=index, segments=segments)
