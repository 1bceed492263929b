"""The matching core: a command in, events out. No I/O, no clock, no randomness, no FIX."""
