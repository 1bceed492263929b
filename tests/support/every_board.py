"""Seeded commands for every board of Colombo 2022, with repos and cancelled trades."""

from datetime import timedelta

from msgspec.structs import replace

from exchange.core.commands import (
    AonConsortium,
    AonNotice,
    AskToCancelTrade,
    CancelTrade,
    DeclareShort,
    DefaultRepo,
    EnterRepo,
    ExtendAon,
    MoveShares,
    NewOrder,
    RepoTerms,
    WithdrawAon,
)

from support.flow import TICK, Flow

DEBT = ["DB1", "DB2"]
BLOCK = 20


class EveryBoardFlow(Flow):
    def board_of(self, symbol):
        return self.chance.choice(("TOM", "SPOT")) if symbol in DEBT else "NORMAL"

    def commands(self):
        self.symbol = self.chance.choice([s for s in self.symbols if s not in DEBT])
        others = (self.crossing, self.block, self.buy_in, self.bust, self.repo, self.transfer)
        return self.chance.choice(others)() if self.chance.random() < 0.45 else super().commands()

    def limit(self, board, side, quantity, price, account=None, **more):
        account, number = account or self.chance.choice(self.accounts), len(self.orders) + 1
        party = (account.broker, f"o{number}", number, account.broker, account.account)
        self.orders.append(
            NewOrder(self.symbol, *party, board, side, quantity, "limit", price, **more)
        )
        return self.orders[-1]

    def crossing(self):
        buyer, seller = self.chance.choices(self.accounts, k=2)
        deal = self.chance.randint(3, 30), self.price()
        return [
            self.limit("CROSSING", "buy", *deal, buyer, contra_broker=seller.broker),
            self.limit("CROSSING", "sell", *deal, seller, contra_broker=buyer.broker),
        ][: self.chance.choice((1, 2, 2))]

    def block(self):
        chance, account = self.chance, self.chance.choice(self.accounts)
        side, price = chance.choice(("buy", "sell")), self.price()
        members = chance.choice(({}, {}, {"A1": 5, "A2": 15}, {"F1": 8, "A3": 12}))
        if chance.random() < 0.03:
            return [chance.choice((WithdrawAon, ExtendAon))(self.symbol, "AON")]
        return [
            AonNotice(self.symbol, "AON", side, account.account, BLOCK, price, members),
            AonConsortium(self.symbol, "AON", "BARE", {"F2": 1, "A2": 19}),
            self.limit("AON", side, BLOCK, price, account),
        ]

    def buy_in(self):
        account, quantity = self.chance.choice(self.accounts), self.chance.randint(1, 9)
        return [
            DeclareShort(self.symbol, "BUYIN", account.account, quantity, 200 * TICK),
            self.limit("BUYIN", "buy", quantity, 200 * TICK, account),
            self.limit("BUYIN", "sell", quantity, self.price()),
        ]

    def bust(self):
        symbol, number = (
            self.chance.choice(self.symbols),
            self.chance.randint(1, 1 + len(self.orders) // 15),
        )
        asks = [
            AskToCancelTrade(symbol, broker, "x", broker, number, True)
            for broker in ("B1", "B2", "B3")
        ]
        ground = self.chance.choice(
            ("agreed", "agreed", "declined", "custodian_rejected", "failed_settlement")
        )
        return [*asks, CancelTrade(symbol, number, ground)]

    def repo(self):
        chance, day = self.chance, timedelta(days=1)
        repo_id = f"REPO{chance.randint(1, 6)}"
        if chance.random() < 0.05:
            return [DefaultRepo(repo_id)]
        purpose = chance.choice(("purchase", "roll_over", "roll_over", "substitution"))
        start = self.today + day * chance.randint(0, 1)
        terms = RepoTerms(
            chance.choice(DEBT),
            chance.randint(1, 9),
            start,
            start + day * chance.randint(1, 2),
            1,
            2,
            3,
        )
        about = {"repo_id": None if purpose == "purchase" else repo_id, "agreement": "signed"}
        lend = EnterRepo("B1", "x", "B1", "A1", True, "B2", purpose, terms, **about)
        other = replace(terms, rate=4) if chance.random() < 0.1 else terms
        return [lend, EnterRepo("B2", "x", "B2", "A2", False, "B1", purpose, other, **about)]

    def transfer(self):
        source, destination = self.chance.sample(self.accounts, 2)
        return [
            MoveShares(self.chance.choice(self.symbols), 3, source.account, destination.account)
        ]
