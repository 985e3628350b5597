"""The Gherkin features. The folder is the role under test."""

ORDER = [
    "venue/mass_cancel",
    "venue/mass_cancel_rejects",
    "venue/mass_action",
    "venue/mass_action_rejects",
    "venue/suspension",
    "venue/segments",
    "venue/mass_status",
    "venue/mass_order",
    "venue/mass_order_fragments",
    "venue/order_kinds",
    "venue/own_filters",
    "venue/risk_desk",
    "venue/witnesses",
    "venue/deadline",
    "venue/lasting",
    "venue/recovery",
    "venue/combinations",
    "venue/generated",
    "client/requests",
    "client/answers",
    "client/mass_cancel_answers",
    "client/by_hand",
]
# Where a person makes the client act, this feature is the whole run.
BY_HAND = "client/by_hand"
# Only --explore adds this one to a run, after the others.
SEARCH = "venue/explore"
