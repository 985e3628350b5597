"""The ways in which a step ends its scenario early."""


class NotClaimed(Exception):
    """The profile does not claim what the scenario is about."""


class NotTested(Exception):
    """The version, the engine, the profile or a legal answer leaves no way to try it."""


class Unchecked(NotTested):
    """It was tried, and the profile gives no way to check what was seen."""


class Unmet(NotTested):
    """It was tried, and what the scenario is about did not happen."""


class Failed(Exception):
    """The wrong thing happened to the orders, so there is no point in going on."""
