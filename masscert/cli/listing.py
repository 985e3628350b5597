"""`masscert rules`. docs/rules.md is generated from the same rows."""

import difflib
import json
from importlib import resources
from typing import Any

from masscert.fix import Flaw, UsageError
from masscert.judge import BASES, OWN_FEATURE, RULES, Area


def rule_rows() -> list[dict[str, Any]]:
    """Which scenarios exercise a rule is measured on the reference counterparties, by scripts/generate_docs.py."""
    measured = json.loads(resources.files("masscert.fixtures").joinpath("rule_scenarios.json").read_text("utf-8"))
    special = {flaw.value: ["every scenario"] for flaw in Flaw}
    special["order-status-true"] = ["before the first"]
    special["unsolicited-report-true"] = ["any in which the venue sends one"]
    special["drop-copy-agrees"] = ["every mass cancel, with a [drop_copy]"]
    special |= {rule.id: ["your own"] for rule in RULES.values() if rule.source == OWN_FEATURE}
    return [
        {
            **rule._asdict(),
            "versions": list(rule.versions),
            "scenarios": special.get(rule.id) or measured.get(rule.id, []),
        }
        for rule in RULES.values()
    ]


def effect_first(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(rows, key=lambda row: list(Area).index(row["area"]))


def outlines(scenarios: list[str], most: int) -> str:
    names = list(dict.fromkeys(scenario.partition("[")[0] for scenario in scenarios))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def print_rules(only: str | None, as_json: bool) -> None:
    if only and only not in RULES:
        near = difflib.get_close_matches(only, RULES, n=1)
        raise UsageError(f"there is no rule {only!r}." + (f" Did you mean {near[0]!r}?" if near else ""))
    rows = [row for row in rule_rows() if only in (None, row["id"])]
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    for row in effect_first(rows):
        side = row["side"].replace("both", "both sides")
        print(f"{row['id']}  ({row['area']}; {row['level']}; {BASES[row['basis']]}; {side})")
        print(f"  {row['due']}\n  Versions: {', '.join(row['versions'])}\n  Source: {row['source']}")
        print(f"  Scenarios: {', '.join(row['scenarios']) if only else outlines(row['scenarios'], 6)}\n")
