"""Ways for the venue to be wrong. Every rule has one that it catches, which is how the suite is tested."""

from masscert.reference.defects import (
    actions,
    cancels,
    combinations,
    hidden,
    kinds,
    lasting,
    link,
    logins,
    mass_orders,
    owners,
    recovery,
    sparing,
    status,
    subtle,
    wire,
)
from masscert.reference.defects.catalogue import DEFECTS

__all__ = [
    "DEFECTS", "actions", "cancels", "combinations", "hidden", "kinds", "lasting", "link", "logins", "mass_orders",
    "owners", "recovery", "sparing", "status", "subtle", "wire",
]  # fmt: skip
