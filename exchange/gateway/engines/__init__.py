"""The two FIX engines: sockets, logons and sending."""
