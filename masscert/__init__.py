"""A conformance test suite for FIX mass order handling."""

from pathlib import Path

__version__ = "0.3.0"

# In a checkout, features/, steps/, strategies/ and fixtures/ stand beside this package; in a wheel, inside it.
_checkout = Path(__file__).parent.parent
if not (_checkout / "masscert" / "steps").is_dir() and (_checkout / "steps").is_dir():
    __path__.append(str(_checkout))
