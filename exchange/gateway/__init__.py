"""Acceptors, validation, FIX to commands, and events to FIX."""
