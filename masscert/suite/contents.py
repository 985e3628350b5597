"""The scenarios that a whole run has, found without starting one."""

from pathlib import Path

from masscert import features
from masscert.suite.gherkin import name_of, read_feature, slug


def scenario_ids(role: str) -> list[str]:
    """In the order in which they are played. A profile's own kinds of order and filters add to them."""
    ids = []
    for feature in (name for name in features.ORDER if name.startswith(f"{role}/")):
        path = Path(features.__file__).parent / f"{feature}.feature"
        for template in read_feature(path):
            rows = [f"[{slug('-'.join(row))}]" for examples in template.examples for row in examples.examples]
            ids += [f"{path.stem}/{name_of(template)}{row}" for row in rows or [""]]
    return ids
