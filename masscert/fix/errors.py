"""The errors that reach a user as a plain message."""

# How both engines start the reason for a link that the other side cut.
PEER_CLOSED = "the counterparty closed the connection"
# Why a Logon with TestMessageIndicator(464)=N is answered with a Logout.
NOT_A_TEST = "TestMessageIndicator(464)=N says that this is production, and masscert runs only in test environments"


class UsageError(Exception):
    """Something the user gave us is wrong. The command exits 2."""


class DictionaryError(UsageError):
    """A dictionary cannot be read, or lacks a field that was named."""


class LinkError(Exception):
    """There is no usable connection. The run is incomplete, and nobody is accused."""


class Unreachable(LinkError):
    """Nothing answered. Unlike a refused logon, this is safe to try again."""

    def __init__(self, cause: str, keys: str) -> None:
        super().__init__(f"{cause} (see {keys})")
        # Without the keys of the profile to check, which are right if a logon has worked before.
        self.cause = cause


class Production(LinkError):
    """The counterparty says that the connection is to production."""

    def __init__(self, comp_id: str) -> None:
        super().__init__(f"We logged out after the Logon of {comp_id}, and sent no order or request: {NOT_A_TEST}.")
