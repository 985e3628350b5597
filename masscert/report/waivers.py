"""Waivers: known faults that a user has decided to accept, each with a reason."""

import difflib
import json
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, StringConstraints

from masscert.judge import RULES
from masscert.profile.base import Table
from masscert.profile.loader import read_toml, validated

_PLACEHOLDER = "WHY THIS IS ACCEPTED"


def _known_rule(rule: str) -> str:
    rule = rule.strip().lower()
    if rule not in RULES:
        near = difflib.get_close_matches(rule, RULES, n=1)
        raise ValueError(
            f"there is no rule {rule!r}. " + (f"Did you mean {near[0]!r}?" if near else "See `masscert rules`.")
        )
    return rule


class Waiver(Table):
    rule: Annotated[str, AfterValidator(_known_rule)]
    scenario: str | None = None
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    expires: date | None = None

    def expired(self, today: date) -> bool:
        return self.expires is not None and self.expires < today

    def names(self, scenario: str) -> bool:
        """An outline's id stands for all of its examples."""
        return self.scenario in (None, scenario, scenario.partition("[")[0])


class _File(Table):
    format: Literal[1] = 1
    waiver: list[Waiver] = []


def load_waivers(path: Path | None) -> list[Waiver]:
    return validated(_File, read_toml(path), str(path)).waiver if path else []


def waiver_to_paste(rule: str, scenarios: list[str]) -> str:
    scenario = f"scenario = {json.dumps(scenarios[0])}\n" if len(scenarios) == 1 and scenarios[0] else ""
    return f'[[waiver]]\nrule = "{rule}"\n{scenario}reason = "{_PLACEHOLDER}"\n'
