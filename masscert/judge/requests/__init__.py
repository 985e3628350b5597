"""Follows each request to its end, decides which one caused which change, and sums it up as an outcome."""
