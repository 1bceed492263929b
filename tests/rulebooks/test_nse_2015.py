from functools import partial

import pytest

from support.floor import IOC, OPEN
from support.folders import HELD, abc

ALL_OR_NONE, PRE_CLOSE = "18=G|", "59=7|"
SESSIONS = "comp_id,broker,market_maker\nB1,B1,\nB2,B2,\nB3,B3,yes\n"
DOCUMENTS = [
    "application_letter",
    "holding_statement",
    "letter_of_authority",
    "transfer_form",
    "mandate",
    "identification",
]


@pytest.fixture
def start(venue):
    return partial(
        venue, rulebook="nse-2015", at="11:00", sessions=SESSIONS, securities=abc(previous_close=10)
    )


def test_pre_open_and_its_adjust_session(start):
    v = start(at="09:30")
    session, sell = v.buy(300, 10.1, OPEN), v.sell(100, 10)
    assert (v.buy(1).story, v.cross(1, 10).story, v.figure("indicative_price")) == (
        "PHASE",
        "PHASE",
        "10.1",
    )
    v.clock("10:05")
    assert (v.buy(1, 10).story, v.cancel(sell).story) == ("PHASE", "new, PHASE")
    offset = v.amend(v.sell(50, 10.1, by="B3"), 100, 10.1)
    v.clock("10:15")
    assert (session.story, offset.story) == (
        "new, 100@10.1, 100@10.1, expired",
        "new, amended, 100@10.1",
    )


@pytest.mark.parametrize(
    ("bids", "asks", "previous_close", "price"),
    [
        ("200@10.1", "100@10", 10, "10.1"),
        ("100@10.1", "200@10", 10.2, "10"),
        ("100@10.1 100@10", "100@10 100@10.1", 10.2, "10.1"),
        ("100@10.1 100@10", "100@10 100@10.1", 9.9, "10"),
        ("100@10.1 100@10", "100@10 100@10.1", 10.03, "10.03"),
        ("100@10.1", "100@10", 10.07, "10.07"),
    ],
)
def test_market_pressure(start, bids, asks, previous_close, price):
    v = start(at="09:30", securities=abc(previous_close=previous_close))
    for enter, orders in ((v.buy, bids), (v.sell, asks)):
        for order in orders.split():
            enter(*order.split("@"))
    v.clock("10:15")
    assert (v.figure("open"), v.figure("volume")) == (price, 100)


def test_a_members_own_orders_cross_first_in_the_auction(start):
    v = start(at="09:30")
    older, own = v.buy(100, 10), v.buy(100, 10, by="B2")
    v.sell(50, 10, by="B3")
    v.sell(70, 10)
    v.clock("10:15")
    assert (own.story, older.story) == ("new, 70@10", "new, 50@10")
    assert [(t["buyer"]["broker"], t["seller"]["broker"]) for t in v.get("/trades?symbol=ABC")] == [
        ("B2", "B2"),
        ("B1", "B3"),
    ]


def test_the_band_moves_to_the_opening_price(start):
    v = start(at="09:30")
    assert v.buy(1, 10.51).story == "BAND"
    v.buy(1, 10.4)
    v.sell(1, 10.4)
    v.clock("10:15")
    v.restart(cleanly=True)
    assert v.sell(1, 10.92).story == "new"
    assert (
        v.buy(1, 9.87).text
        == "BAND: 9.87 is outside 9.88 to 10.92, 5% either side of the opening price"
    )


def test_price_then_member_then_time(start):
    v = start()
    older = v.sell(10, 10)
    own = v.sell(10, 10, by="B1")
    dearer = v.sell(10, 10.01, by="B1")
    cheaper = v.sell(10, 9.99)
    v.buy(25, 10.01, account="BARE")
    assert [o.story for o in (cheaper, own, older, dearer)] == [
        "new, 10@9.99",
        "new, 10@10",
        "new, 5@10",
        "new",
    ]


def test_a_market_orders_remainder_becomes_a_limit_order(start):
    v = start()
    assert v.buy(10).text == "ATTRIBUTE: there is no order on the other side (NSE 2015 rule 12(f))"
    v.sell(10, 10)
    v.sell(10, 10.2)
    buy = v.buy(50)
    assert (buy.story, buy.reports[-1][40], v.book()) == (
        "new, 10@10, 10@10.2, limit 10.2",
        "2",
        "30@10.2 |",
    )
    assert v.buy(1, 10, IOC).story == "ATTRIBUTE"


def test_special_terms_miss_the_auction_and_rank_behind_regular_orders(start):
    v = start(at="09:30")
    block = v.sell(100, 10, ALL_OR_NONE)
    v.buy(100, 10)
    assert (v.figure("indicative_price"), v.book()) == (None, "100@10 |")
    v.clock("10:15")
    assert block.story == "new, 100@10"
    block, regular = v.sell(100, 10, ALL_OR_NONE), v.sell(50, 10)
    v.restart(cleanly=True)
    assert (v.buy(120, 10).story, regular.story, block.story) == ("new, 50@10", "new, 50@10", "new")
    v.buy(30, 10)
    assert block.story == "new"
    v.trade(1, 10.1)
    assert block.story == "new, 70@10, 30@10", "tried again after a trade"


def test_a_minimum_fill_waits_and_then_leaves_a_regular_order(start):
    v = start()
    order = v.buy(100, 10, "110=60|")
    assert (v.sell(59, 10.01).story, v.sell(70, 10).story) == ("new", "new, 70@10")
    assert (order.story, v.book()) == ("new, 70@10", "30@10 | 59@10.01")


def test_contingent_orders(start):
    v = start()
    stop = v.buy(30, stop=10.1)
    v.sell(20, 10.1)
    v.buy(10, 10.1)
    assert stop.story == "new, elected, 10@10.1, limit 10.1"


def test_pre_close_orders_and_the_closing_auction(start):
    v = start()
    pre_close, carried = v.buy(100, 10.2, PRE_CLOSE), v.sell(60, 10.1)
    assert (v.book(), v.buy(1, None, PRE_CLOSE).story) == ("| 60@10.1", "ATTRIBUTE")
    v.restart(cleanly=True)
    v.clock("14:29")
    assert (v.book(), v.figure("indicative_price"), v.cancel(carried).story) == (
        "100@10.2 | 60@10.1",
        None,
        "new, PHASE",
    )
    assert [v.sell(20, 10.2, by=by).story for by in ("B2", "B3")] == ["PHASE", "new"]
    v.clock("14:30")
    assert (pre_close.story, v.figure("close")) == ("new, 60@10.2, 20@10.2, expired", "10.2")


def test_with_no_closing_match_the_close_is_the_last_trade(start):
    v = start()
    v.trade(1, 10.3)
    v.clock("14:30")
    assert (v.figure("close"), v.figure("close", "XYZ")) == ("10.3", "20")


def test_cross_deals_are_at_or_within_the_best_prices(either_engine):
    v = either_engine(rulebook="nse-2015", at="11:00", securities=abc(previous_close=10))
    assert v.cross(10, 10.51).story == "BAND"
    bid, _ = v.buy(10, 9.9, by="B3"), v.sell(10, 10.1)
    assert v.cross(10, 10.11).text == "BAND: 10.11 is outside 9.90 to 10.10 (NSE 2015 rule 11)"
    assert [v.cross(10, price).story for price in (9.89, 9.9)] == ["BAND", "new, 10@9.9"]
    assert (bid.story, v.figure("last"), v.holding("BARE")) == ("new", "9.9", (10, 0))
    assert [v.cross(11, 10, seller="BARE").story, v.cross(1, 10, buyer="A2").story] == [
        "HOLDINGS",
        "ACCOUNT",
    ]


def test_colombo_has_no_cross_deals_or_registers(venue):
    v = venue()
    assert v.cross(10, 100).text == "ATTRIBUTE: this rulebook has no board for a NewOrderCross"
    assert v.http("GET", "/api/error-trades/report?quarter=2022-Q1")[0] == 409


def test_a_nominal_transfer_from_application_to_depository(start):
    v = start()
    given = {
        "symbol": "ABC",
        "transferor": "A1",
        "transferee": "A2",
        "quantity": 500,
        "documents": DOCUMENTS,
    }
    assert v.refused("/nominal-transfers", **given, relationship="friend").startswith("ELIGIBILITY")
    assert "lacks trust_deed" in v.refused("/nominal-transfers", **given, relationship="trust")
    for _ in range(2):
        v.post("/nominal-transfers", **given, relationship="family")
    v.restart(cleanly=True)
    assert "indemnity" in v.refused("/nominal-transfers/1/approve", indemnity=False)
    v.post("/nominal-transfers/1/approve", indemnity=True)
    v.post("/nominal-transfers/2/reject")
    assert v.refused("/nominal-transfers/2/approve", indemnity=True).startswith("TOO_LATE")
    assert [one["status"] for one in v.get("/nominal-transfers")] == ["completed", "rejected"]
    assert (v.holding("A2")[0], v.get("/fees")[0]["broker"], v.figure("volume")) == (
        HELD + 500,
        "B1",
        0,
    )


def test_error_accounts_and_their_quarterly_report(start):
    v = start(day="2022-04-04")

    def record(broker, day, amount):
        trade = {
            "symbol": "ABC",
            "side": "buy",
            "quantity": 100,
            "price": "10",
            "nature": "wrong side",
        }
        return v.post(
            "/error-trades", broker=broker, executed_at=f"2022-{day}T10:30", amount=amount, **trade
        )

    liabilities = [
        record("B1", "03-07", amount)["outstanding_liability"] for amount in (-50_000, 50_001, -20)
    ]
    assert liabilities == ["50000.00", "50000.00", "50020.00"]
    assert v.post("/error-trades/1/resolve", how="difference_cheque", cheque=1_000_001)[
        "needs_detailed_record"
    ]
    assert record("B1", "03-08", -5)["outstanding_liability"] == "25.00"
    for day in ["03-28"] * 10 + ["04-01"]:
        record("B2", day, -50_000)
    first, second = (v.get(f"/error-trades/report?quarter=2022-Q{quarter}") for quarter in (1, 2))
    assert [(row["id"], row["over"]) for row in first] == [
        (2, ["single"]),
        *((n, ["weekly"]) for n in range(5, 15)),
    ]
    assert [(row["week"], row["week_total"]) for row in second] == [("2022-W13", "-550000.00")]


def test_a_minimum_stays_met_when_its_fill_is_cancelled(venue):
    v = venue(rulebook="nse-2015", at="11:00")
    v.sell(200, 100)
    v.buy(1000, 100, "110=100|")
    v.post("/trades/ABC-1/cancel", ground="error")
    v.restart(cleanly=True)
    assert v.sell(50, 100).story == "new, 50@100"


def test_special_terms_do_not_trade_outside_the_band_that_the_open_sets(venue):
    v = venue(rulebook="nse-2015", at="09:40")
    v.sell(1000, 95, "18=G|")
    v.buy(10, 105)
    v.sell(10, 105)
    v.clock("10:16")
    assert (v.figure("open"), v.buy(1000, 100).story) == ("105", "new")


def test_a_refused_cross_spends_its_ids(venue):
    v = venue(rulebook="nse-2015", at="11:00")
    fields = f"11={v.cross(10, 200).id}|1=A1|55=ABC|54=1|38=1|40=2|44=99|60=20220307-10:00:00|"
    assert v.ask("B1", "D", fields)[0][58].startswith("DUPLICATE")
