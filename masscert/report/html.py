"""report.html: one file that needs no network and no JavaScript."""

from functools import cache
from typing import Any, NamedTuple
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from masscert.report import gaps, plain, plot, words
from masscert.report.model import WORST_FIRST, Report, Scenario, StepMessages, WireMessage

# The fields that say most about a message, for its arrow in the ladder.
_TELLING = (11, 41, 55, 54, 530, 531, 1373, 1374, 1375, 533, 150, 39, 2423, 2425, 2428, 584, 893, 58)


def _finalize(value: Any) -> Any:
    return words.safe(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _gist(message: WireMessage) -> str:
    values = {field.tag: field.value for field in reversed(message.fields)}
    return " ".join(f"{tag}={words.wire(values[tag][:24])}" for tag in _TELLING if tag in values)


class _Step(NamedTuple):
    text: str
    table: list[str]
    messages: StepMessages | None


def _steps(scenario: Scenario) -> list[_Step]:
    """With the removal of the orders as one more, if messages went for that."""
    steps: list[_Step] = []
    told = {one.step: one for one in scenario.messages}
    for line in scenario.gherkin or scenario.steps:
        if steps and line not in scenario.steps[len(steps) : len(steps) + 1]:
            steps[-1].table.append(line)
        else:
            steps.append(_Step(line, [], told.get(len(steps))))
    return steps + [_Step("Afterwards, masscert removes the orders", [], told[place]) for place in told if place < 0]


def _titles(report: Report) -> dict[str, str]:
    """For a link to a scenario or a rule. A scenario's name may say which request it is about only by its feature."""
    names = {one.id: ": ".join(filter(None, (one.feature, one.name))) for one in report.scenarios}
    return names | {rule.id: rule.due for rule in report.rules}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("masscert.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "wire": words.wire,
        "spaced": words.spaced,
        "some": words.some,
        "times": words.times,
        "gist": _gist,
        "plain": plain.what_is_wrong,
        "feature": gaps.feature_of,
        "steps": _steps,
        "anchor": lambda name: "#" + quote(words.safe(name), "/[]"),
    }
    return environment


def template(name: str) -> Template:
    return _environment().get_template(name)


def render_html(report: Report) -> str:
    scoped = [cell for cell in report.matrix if cell.message != "DJ"]
    tables = [
        words.grid(cells) for cells in (scoped, [cell for cell in report.matrix if cell.message == "DJ"]) if cells
    ]
    return template("report.html").render(
        report=report,
        verdict=words.verdict_word(report),
        proof=words.proof(report),
        areas=words.area_rows(report),
        claims=words.by_reason(report.claims),
        alerts=words.alerts(report),
        signs=words.SIGNS,
        statuses=WORST_FIRST,
        tables=tables,
        kinds=words.grid(report.kinds),
        kill_switch=plain.kill_switch(report),
        worst=[(report.findings.index(finding) + 1, finding) for finding in plain.worst_first(report)],
        headlines=[(report.findings.index(one) + 1, one) for one in plain.headlines(report).values()],
        gaps=gaps.gaps(report),
        titles=_titles(report),
        coverage=words.coverage_lines(report),
        plot=plot.plot(report.timings, report.cancel_within_ms),
        frame=plot,
    )
