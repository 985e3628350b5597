"""Write masscert/fix/tables/ from the XML dictionaries that the quickfix package installs."""

import json
from pathlib import Path

from masscert.fix.dictionary import SUPPLEMENTS, VERSIONS
from masscert.fix.dictionary_xml import stock_table

TABLES = Path(__file__).parent.parent / "masscert" / "fix" / "tables"
CREDIT = "Generated from the QuickFIX data dictionaries (quickfixengine.org) by scripts/generate_tables.py. See NOTICE."


def render(version: str) -> str:
    return json.dumps({"source": CREDIT, **stock_table(version)}, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    for name in (*VERSIONS, *SUPPLEMENTS):
        (TABLES / f"{name}.json").write_text(render(name), encoding="utf-8")
