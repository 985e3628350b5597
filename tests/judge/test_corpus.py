"""The judge's rulings on stored runs and trading days have not changed unnoticed.

corpus/ holds transcripts of runs against the reference venue and client, and generated trading days. Each was chosen
because it takes the judge down a branch that the others do not. Its rulings are the judge's own, so a difference is a
change and need not be a fault. If the change is right, `python scripts/rulings.py accept` stores the new rulings.
"""

import json

import pytest
from stored_rulings import CORPUS, STORED, rulings_on

RULINGS = json.loads(STORED.read_text())


@pytest.mark.parametrize("path", sorted(CORPUS.glob("*.xz")), ids=lambda path: path.name)
def test_the_rulings_are_as_stored(path):
    assert rulings_on(path) == RULINGS[path.name]
