"""Rulebooks, securities, accounts and calendars, and reading their files."""
