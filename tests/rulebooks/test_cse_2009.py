"""Colombo 2009, where it differs from 2022. Its examples need a tick of 0.25."""

from functools import partial

import pytest

from support.floor import FOK, GTC, board
from support.folders import FILES, HELD, abc

ODDLOT, AON = board("ODDLOT"), board("AON")
PARCEL = 50_000
WEDNESDAY = "2022-03-09"


@pytest.fixture
def start(venue):
    return partial(venue, rulebook="cse-2009", securities=abc(tick=0.25, issued=1_000_000))


def test_rule_1_2_2_example(start):
    v = start(securities=abc(previous_close=89, tick=0.25))
    v.buy(400, 88)
    for quantity, price in ((100, 100), (100, 97), (300, 95), (200, 90)):
        v.sell(quantity, price)
    buy = v.buy(1000)
    assert (buy.story, v.book()) == ("new, 200@90, 300@95, 100@97", "400@88 | 100@100")
    v.clock("10:00:59")
    v.restart(cleanly=True)
    assert [v.sell(100, price).story for price in (97.25, 97)] == ["new", "new, 100@97"]
    v.clock("10:01:00")
    assert buy.story.endswith("100@97, cancelled")


def test_a_sell_is_protected_from_the_ask_or_else_the_previous_close(start):
    v = start()
    for price in (90, 89.75, 81):
        v.buy(100, price)
    assert v.sell(300, None, "59=3|").story == "new, 100@90, cancelled"
    v.sell(100, 90)
    assert v.sell(200).story == "new, 100@89.75, 100@81"


def test_rule_5_1_rule_2_example(start):
    v = start()
    v.sell(300)
    assert v.buy(100, 99.5).story == "new, 100@99.5"
    limit = v.sell(100, 99)
    assert (v.buy(100, 99.5).story, limit.story) == ("new, 100@99", "new")
    assert v.buy(200, 99.5, FOK).story == "new, 100@99, 100@99"


def test_rule_5_1_rule_3_example(start):
    v = start()
    v.trade(100, 98)
    v.buy(200)
    assert v.sell(100).story == "new, 100@98"
    limit = v.buy(100, 98.5)
    assert (v.sell(100).story, limit.story) == ("new, 100@98.5", "new")


def test_a_waiting_order_never_trades_beyond_its_protection(start):
    v = start()
    waiting, high = v.buy(100), v.buy(100, 115)
    assert v.sell(200, 105).story == "new, 100@115, 100@105"
    assert (high.story, waiting.story) == ("new, 100@115", "new, 100@105")


def test_rule_5_2_example(start):
    v = start()
    for quantity, price in ((400, 99), (200, 99.5), (300, 99.5)):
        v.sell(quantity, price)
    assert (v.buy(700, 99.5).story, v.book()) == ("new, 400@99, 200@99.5, 100@99.5", "| 200@99.5")


def test_rule_4_2_example_with_its_imbalance(start):
    v = start(at="09:05")
    v.ask("B3", "V", "262=a|263=1|264=0|267=4|269=0|269=1|269=4|269=A|146=1|55=ABC|")
    for order in [
        "200@101",
        "400@101",
        "300@100.5",
        "400@100",
        "500@99.5",
        "800@99",
        "100@99",
        "1000@98.5",
    ]:
        v.buy(*order.split("@"))
    assert v.told("B3", "W")[-1].entries(269) == [{269: "A", 271: "3700", 277: "P"}]
    asks = (
        "200@99 300@99 100@99 700@99.5 100@98.5 200@98.5 300@98.5 300@98"
        " 100@97.5 200@97.5 100@97 500@97 700@97"
    )
    sells = [v.sell(*order.split("@")) for order in asks.split()]
    assert v.told("B3", "W")[-1].entries(269) == [{269: "A", 271: "400", 277: "Q"}]
    v.clock("09:30")
    assert (v.figure("open"), v.figure("volume")) == ("99", 2700)
    assert [sell.story for sell in sells[:3]] == ["new, 100@99", "new, 100@99", "new"]


def test_a_tie_takes_the_highest_price_and_lots_go_pro_rata(start):
    v = start(at="09:05")
    buys = [v.buy(quantity, 101) for quantity in (100, 100, 1800)]
    v.sell(1000, 99)
    v.clock("09:30")
    assert [buy.story for buy in buys] == ["new, 100@101", "new", "new, 900@101"]


@pytest.mark.parametrize(
    ("trades", "close"),
    [
        (
            "10:55 900@120, 11:05 10000@100, 11:15 500@110, 11:23 300@101.5, 11:25"
            " 200@110, 11:53 1000@103.75, 12:01 100@110",
            "101",
        ),
        ("09:34 900@20, 09:55 1000@25, 10:15 500@20", "22"),
    ],
)
def test_rule_9_1_examples(start, trades, close):
    v = start(at="09:30", securities=abc(previous_close=close, tick=0.25))
    for time, trade in map(str.split, trades.split(", ")):
        v.clock(time)
        v.trade(*trade.split("@"))
    v.clock("14:30")
    assert v.figure("close") == close


def test_what_this_rulebook_lacks_is_refused_by_name(start):
    v = start()
    assert (
        v.buy(100, stop=101).text
        == "ATTRIBUTE: the NORMAL board does not offer stop orders (CSE 2009 rule 1)"
    )
    assert v.buy(100, 99, board("BUYIN")).text.startswith(
        "ATTRIBUTE: this rulebook has no BUYIN board"
    )
    assert [
        v.buy(400, 99, more).story for more in ("110=100|", "59=2|", "111=100|", "111=200|")
    ] == ["ATTRIBUTE"] * 3 + ["new"]
    assert "no buy-in board" in v.refused("/buy-ins", symbol="ABC", account="A1", quantity=100)
    carried = v.buy(100, 99, GTC)
    v.clock("15:00")
    assert v.cancel(carried).story == "new, PHASE"


def test_odd_lots_have_their_own_book_and_set_no_price(start):
    v = start(at="09:05")
    assert (v.buy(20, 100, ODDLOT).story, v.buy(100).story) == ("PHASE", "PHASE")
    v.clock("10:00")
    assert [
        v.buy(120, 100).story,
        v.buy(100, 100, ODDLOT).story,
        v.buy(20, None, ODDLOT).story,
    ] == ["LOT", "LOT", "ATTRIBUTE"]
    v.buy(100, 101)
    v.buy(99, 100, ODDLOT)
    assert (v.sell(20, 100, ODDLOT).story, v.book(more=ODDLOT)) == ("new, 20@100", "79@100 |")
    assert (v.figure("last"), v.figure("volume"), v.get("/statistics")["index"]) == (
        None,
        20,
        "100.00",
    )


def test_an_odd_lots_minimum_fill_trades_in_blocks(start):
    v = start()
    blocks, plain = v.sell(70, 100, ODDLOT + "110=20|"), v.sell(10, 100, ODDLOT)
    assert (v.book(more=ODDLOT), v.buy(5, 100, ODDLOT).story, blocks.story) == (
        "| 80@100",
        "new, 5@100",
        "new",
    )
    v.restart(cleanly=True)
    assert v.buy(45, 100, ODDLOT).story == "new, 40@100, 5@100"
    assert v.buy(30, 100, ODDLOT).story == "new, 20@100, 10@100"
    assert (blocks.story, plain.story) == ("new, 40@100, 20@100, 10@100", "new, 5@100, 5@100")


def test_a_crossing_lapses_and_cannot_be_amended_or_mismatched(start):
    v = start()
    sell = v.sell(60_000, 100, board("CROSSING", "B1"))
    v.amend(sell, 70_000, 100)
    assert v.buy(70_000, 100, board("CROSSING", "B2")).story == "PARCEL"
    v.clock("10:14:59")
    assert sell.story == "new, ATTRIBUTE"
    v.clock("10:15")
    assert sell.story == "new, ATTRIBUTE, expired"


def open_block(v, more=""):
    return v.sell(PARCEL, 250, board("AON", "B1") + more), v.buy(PARCEL, 250, board("AON", "B2"))


def test_a_block_starts_with_both_sides(start):
    v = start()
    tries = [
        v.sell(PARCEL, 200, board("AON", "B1")),
        v.sell(PARCEL, 250, AON),
        v.sell(PARCEL, 250, board("AON", "B1") + "59=6|432=20220310|"),
    ]
    assert [order.story for order in tries] == ["PARCEL", "ATTRIBUTE", "ATTRIBUTE"]
    alone = v.sell(PARCEL, 250, board("AON", "B1"))
    assert (v.buy(PARCEL, 250, board("AON", "B2"), by="B3").story, v.book(more=AON)) == (
        "ELIGIBILITY",
        "|",
    )
    v.clock("10:00", "2022-03-08")
    sell, buy = open_block(v, "59=6|432=20220308|")
    assert (v.cancel(buy).story, v.book(more=AON)) == ("new, ATTRIBUTE", "50000@250 | 50000@250")
    v.clock("14:30", "2022-03-08")
    assert (alone.story, sell.story) == ("new, expired", "new, 50000@250")
    assert [v.figure(name) for name in ("volume", "trades", "last")] == [PARCEL, 0, None]


def test_once_one_side_is_bettered_only_that_side_can_be(start):
    v = start()
    sell, first = open_block(v)
    assert [v.buy(PARCEL, 260, AON).story, v.buy(PARCEL, 250, AON, by="B3").story] == [
        "ELIGIBILITY",
        "BAND",
    ]
    best = v.buy(PARCEL, 260, AON, account="BARE")
    assert v.sell(PARCEL, 240, AON, by="B3").story == "ATTRIBUTE"
    v.clock("12:01", WEDNESDAY)
    v.post("/aon-blocks/ABC/extend", minutes=30)
    assert v.buy(PARCEL, 270, AON, by="B3").story == "PHASE"
    v.clock("14:45", WEDNESDAY)
    v.restart(cleanly=True)
    last = v.buy(PARCEL, 265, AON)
    v.clock("15:00", WEDNESDAY)
    assert [order.story for order in (first, best, last, sell)] == ["new, cancelled"] * 2 + [
        "new, 50000@265"
    ] * 2


def test_after_a_reversal_the_other_side_sets_the_price(start):
    v = start()
    open_block(v)
    buy = v.buy(PARCEL, 260, AON, by="B3")
    v.post("/aon-blocks/ABC/reverse")
    v.sell(PARCEL, 245, AON, by="B1")
    assert v.get("/aon-blocks")[0]["concludes_on"] == WEDNESDAY
    v.clock("14:30", WEDNESDAY)
    assert buy.story == "new, 50000@245"


def test_a_minimum_bid_that_nobody_betters_does_not_trade(start):
    v = start(accounts=FILES["accounts.csv"].replace("foreign", "house"))
    sell = v.sell(PARCEL, 250, board("AON", "B2"))
    v.buy(PARCEL, 250, board("AON", "B2"), by="B2", account="F2")
    v.clock("14:30", WEDNESDAY)
    assert sell.story == "new, cancelled"


@pytest.mark.parametrize(
    ("path", "body", "bought"),
    [("paid", {}, PARCEL), ("cancel", {"ground": "failed_settlement"}, 0)],
)
def test_the_shares_stay_locked_with_the_seller_until_it_is_paid(start, path, body, bought):
    v = start()
    open_block(v)
    v.clock("10:00", "2022-03-21")
    v.restart(cleanly=True)
    assert (v.balances("A2")[:2], v.balances("A1")[0]) == ((HELD, PARCEL), HELD)
    v.post(f"/trades/ABC-1/{path}", **body)
    assert (v.balances("A2")[:2], v.balances("A1")[0]) == ((HELD - bought, 0), HELD + bought)


def test_a_block_needs_a_real_contra_broker_and_a_beaten_bid_frees_its_headroom(start):
    v = start(securities=abc(issued=1_000_000, foreign_limit_percent=6))
    assert v.sell(PARCEL, 250, board("AON", "NOBODY")).story == "ACCOUNT"
    v.sell(PARCEL, 250, board("AON", "B1"))
    v.buy(PARCEL, 250, board("AON", "B2"), account="F1")
    assert v.buy(PARCEL, 260, AON, by="B2", account="F2").story == "new"
