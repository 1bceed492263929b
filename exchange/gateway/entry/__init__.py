"""Brokers' requests, validated and made into commands."""
