"""The FIX 4.4 codec, dictionary and session state machine. No sockets, nothing of exchanges."""
