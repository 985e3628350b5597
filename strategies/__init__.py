"""Hypothesis strategies for FIX mass order messages. They need no connection.

Each takes a Profile, or a FIX version such as "4.4" to use sample instruments. See docs/strategies.md.
"""

from masscert.strategies.answers import mass_action_reports, mass_cancel_reports, mass_order_acks, rejections
from masscert.strategies.faults import invalid_messages, malformed, segment_requests
from masscert.strategies.fragments import broken_fragments, fragments
from masscert.strategies.requests import mass_action_requests, mass_cancel_requests, mass_orders
from masscert.strategies.setting import Labelled, sample_profile, to_bytes
from masscert.strategies.values import edge_ids, encoded_texts, group_sizes, price_spellings

__all__ = [
    "Labelled",
    "broken_fragments",
    "edge_ids",
    "encoded_texts",
    "fragments",
    "group_sizes",
    "invalid_messages",
    "malformed",
    "mass_action_reports",
    "mass_action_requests",
    "mass_cancel_reports",
    "mass_cancel_requests",
    "mass_order_acks",
    "mass_orders",
    "price_spellings",
    "rejections",
    "sample_profile",
    "segment_requests",
    "to_bytes",
]
