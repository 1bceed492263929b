"""Wiring: the clock, the schedule, partitions, commits and recovery."""
