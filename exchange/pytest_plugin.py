"""Venue fixtures for pytest. Nothing heavy is imported until a test asks for one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from exchange.testing import AsyncVenue, Venue


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "touchline(**settings): arguments for this test's venue")


@pytest.fixture
def touchline_venue(request: pytest.FixtureRequest) -> Iterator["Venue"]:
    """A running exchange on free ports, with a manual clock and a counterparty."""
    from exchange.testing import Venue

    markers = reversed(list(request.node.iter_markers("touchline")))
    settings = {key: value for marker in markers for key, value in marker.kwargs.items()}
    with Venue(**settings) as venue:
        yield venue


@pytest.fixture
def touchline_async_venue(touchline_venue: "Venue") -> "AsyncVenue":
    """The same venue, with methods to await."""
    from exchange.testing import AsyncVenue

    return AsyncVenue(touchline_venue)
