from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from exchange.reference.prices import SCALE, TickTable, price_text, to_units


@given(st.integers(-(10**18) + 1, 10**18 - 1))
def test_a_price_is_written_and_read_exactly(units):
    assert Decimal(price_text(units)) * SCALE == units == to_units(Decimal(price_text(units)))


def test_a_steps_upper_bound_belongs_to_it():
    table = TickTable([100_000], [100, 250])
    assert [table.tick_at(price) for price in (100_000, 100_001)] == [100, 250]
    nearest = [table.nearest(price) for price in (1, 99_950, 100_124, 100_125)]
    assert nearest == [100, 100_000, 100_000, 100_250]
