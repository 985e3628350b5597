"""A run against a client: we listen, play the venue, and ask the client to act."""
