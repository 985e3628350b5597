"""Drives a counterparty over FIX, and records everything for the judge."""
