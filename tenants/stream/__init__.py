"""Delivers each app's event log to its sockets. The database is the only source of events."""
