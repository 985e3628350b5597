"""Runs the features under pytest: its options, the life of a run, and what steps work with."""
