"""Whose message this is, on which trading day, whether it was seen before, and whether any is missing."""
