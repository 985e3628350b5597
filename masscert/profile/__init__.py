"""The description of a counterparty: how to reach it, what it claims, and how it departs from the standard."""

from masscert.profile.loader import ProfileError, load_profile, profile_from
from masscert.profile.model import Instrument
from masscert.profile.terms import Profile

__all__ = ["Instrument", "Profile", "ProfileError", "load_profile", "profile_from"]
