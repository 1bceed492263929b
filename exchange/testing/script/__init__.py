"""Scripted FIX sessions: plain text that a tester can write without Python."""
