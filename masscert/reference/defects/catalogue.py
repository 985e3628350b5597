"""Where the venue's defects register."""

from masscert.reference.quirks import Catalogue
from masscert.reference.venue import Venue

DEFECTS = Catalogue[Venue]("defect")
defect, edit = DEFECTS.add, DEFECTS.edit

# Scenarios that show many defects.
BY_SECURITY = "mass_cancel/scope[security]"
ALL_ORDERS = "mass_cancel/scope[all]"
BY_SIDE = "mass_cancel/side-filter[security-buy]"
ANOTHER_FIRM = "mass_cancel/another-firm"
NO_SELECTOR = "mass_cancel_rejects/missing-selector[security]"
