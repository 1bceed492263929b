"""The durable log and its snapshots. It stores bytes and knows nothing of their meaning."""
