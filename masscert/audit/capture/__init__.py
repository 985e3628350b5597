"""Reads the FIX messages in a packet capture: file -> packets -> TCP segments -> streams -> messages."""

from masscert.audit.capture.reader import Capture, is_capture

__all__ = ["Capture", "is_capture"]
