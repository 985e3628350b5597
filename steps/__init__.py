"""The step definitions. Each module's docstring heads a section of docs/steps.md."""

import pytest
import pytest_bdd
from masscert.steps import client, general, generated, kinds, mass_order, orders, outcomes, recovery, requests, timing
from masscert.steps.phrases import readings

from masscert.fix import UsageError

MODULES = (requests, orders, kinds, outcomes, mass_order, recovery, timing, general, generated, client)


class _AnyPhrase(pytest_bdd.parsers.StepParser):
    def is_matching(self, name: str) -> bool:
        return bool(readings(name))

    def parse_arguments(self, name: str) -> dict[str, object]:
        return {"text": name}


# pytest-bdd looks through every step definition for every step. With one, a run takes a fifth less time.
@pytest_bdd.step(_AnyPhrase("any masscert phrase"))
def _perform(request: pytest.FixtureRequest, text: str, datatable: list[list[str]] | None = None) -> None:
    phrase, words = readings(text)[0]
    if "datatable" in phrase.parameters and datatable is None:
        raise UsageError(f"the step {text!r} needs a table of fields")
    argument = request.getfixturevalue("step_argument")
    given = words | {"datatable": datatable}
    phrase.function(*(given[name] if name in given else argument(name) for name in phrase.parameters))
