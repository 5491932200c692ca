"""A real Postgres and a real Redis-protocol server, for all who use one data folder.

A supervisor process owns the two. It is started by the first command that needs them, and ends when the last
has gone, however that happens. They listen only on sockets in a folder that is closed to other users.
"""
