"""What a broker is told about its own orders, trades and holdings."""
