"""Certifies from captured traffic."""

from masscert.audit.auditor import audit

__all__ = ["audit"]
