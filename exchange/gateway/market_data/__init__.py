"""What the whole market is told: books, trades, figures and statuses."""
