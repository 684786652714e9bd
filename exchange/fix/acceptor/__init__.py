"""The process that FIX engines connect to: sockets, logon and the store, around the session layer and the blotter."""
