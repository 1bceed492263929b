"""The QA kit. `__all__` is Touchline's public Python interface, which docs/qa.md describes."""

from exchange.testing.asynchronous import AsyncBroker, AsyncVenue
from exchange.testing.broker import Book, Broker, Fill, Order
from exchange.testing.messages import Message
from exchange.testing.venue import Venue
from exchange.venue.errors import VenueError

__all__ = [
    "AsyncBroker",
    "AsyncVenue",
    "Book",
    "Broker",
    "Fill",
    "Message",
    "Order",
    "Venue",
    "VenueError",
]
