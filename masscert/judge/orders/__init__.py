"""The standard's order state machine, and each login's book. It has never heard of a mass request."""
