"""The operator's HTTP API and the venue's logs."""
