"""The operator's side of a venue: the HTTP API, the console, metrics and reports."""
