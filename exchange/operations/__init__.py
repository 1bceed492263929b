"""The operator's side of a venue: the HTTP API, the console, metrics and reports."""

# Here, so that clients can name it without loading the web framework.
ADMIN_VARIABLE = "EXCHANGE_ADMIN_TOKEN"
