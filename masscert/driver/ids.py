"""Ids that no other run of the day has used."""

import secrets
import string
import time
import uuid

from masscert.profile.dialect import Dialect

_DIGITS = string.digits + string.ascii_uppercase


class Ids:
    def __init__(self, dialect: Dialect) -> None:
        self._format = dialect.id_format
        self._time = time.time_ns() // 10**6
        second = self._time // 1000
        clock = "".join(_DIGITS[second // 36**place % 36] for place in (3, 2, 1, 0))
        self._run = "M" + clock + "".join(secrets.choice(_DIGITS) for _ in range(3))
        self._count = 0

    def mint(self) -> str:
        self._count += 1
        return self._format.format(
            run=self._run, time=self._time, n=self._count, uuid=uuid.uuid4() if "{uuid" in self._format else ""
        )

    def entry_id(self) -> str:
        """OrderEntryID(2430) is an int."""
        self._count += 1
        return str(self._count)
