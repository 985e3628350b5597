"""junit.xml: one test case for each scenario, or in an audit for each rule."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from masscert.report.model import Finding, Report, Status
from masscert.report.plain import bottom_line
from masscert.report.words import alerts, area_rows, headline, kind, part_lines, safe, spaced


def render_junit(report: Report) -> str:
    name = safe(f"masscert: {report.subject.name}" + (" (partial run)" if report.partial else ""))
    suite = Element("testsuite", name=name, time=f"{report.seconds:.3f}")
    properties = SubElement(suite, "properties")
    facts: dict[str, object] = {f"area.{area.id}": area.status for area in report.areas}
    facts |= {"verdict": report.verdict, "partial": report.partial, "fix": report.subject.fix, "seed": report.seed}
    facts |= {f"claim.{claim.id}": claim.status for claim in report.claims}
    facts |= {f"part.{part.name}": part.verdict for part in report.parts}
    for key, value in facts.items():
        if value is not None:
            SubElement(properties, "property", name=safe(key), value=safe(value))
    for scenario in report.scenarios:
        findings = [finding for finding in report.findings if scenario.id in finding.scenarios]
        case = _case(report, suite, scenario.id, scenario.status, scenario.reason, findings)
        if scenario.failed_step and (failure := case.find("failure")) is not None:
            failure.text = f"{failure.text}\nFailed step: {safe(scenario.failed_step)}"
        case.attrib |= {"classname": safe(scenario.id.partition("/")[0]), "time": f"{scenario.seconds:.3f}"}
    for rule in report.rules:
        findings = [f for f in report.findings if f.rule == rule.id and (report.mode == "audit" or not f.scenarios)]
        if findings or report.mode == "audit":
            _case(report, suite, rule.id, rule.status, "no message put it to the test", findings)
    # A CI server reads only this file, so an incomplete run must not look green.
    if report.verdict == "incomplete" and suite.find("testcase/error") is None:
        _case(report, suite, "the run is complete", "error", " ".join(report.problems), [])
    areas = [f"{row.id}: {spaced(row.status)} ({row.text})" for row in area_rows(report)]
    SubElement(suite, "system-out").text = safe(
        "\n".join([bottom_line(report), *areas, headline(report), *alerts(report), *part_lines(report)])
    )
    counts = {
        key: str(len(suite.findall(f"testcase/{tag}")))
        for key, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped"))
    }
    suite.attrib |= {"tests": str(len(suite.findall("testcase"))), **counts}
    root = Element("testsuites", suite.attrib)
    root.append(suite)
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _case(report: Report, suite: Element, name: str, status: Status, reason: str, findings: list[Finding]) -> Element:
    case = SubElement(suite, "testcase", name=safe(name), classname="masscert")
    text = safe("\n".join(f"{f.rule} ({kind(f)}): {_message(f, name)}" for f in findings))
    if failing := [finding for finding in findings if report.fails(finding)]:
        SubElement(case, "failure", type=safe(failing[0].rule), message=safe(_message(failing[0], name))).text = text
    elif status == "error":
        SubElement(case, "error", message=safe(reason))
    elif status in ("waived", "not_claimed", "not_tested"):
        why = next((finding.waiver_reason for finding in findings if finding.waived), reason)
        SubElement(case, "skipped", message=safe(f"{spaced(status)}: {why}")).text = text
    elif text:
        SubElement(case, "system-out").text = text
    return case


def _message(finding: Finding, scenario: str) -> str:
    own = next(
        (occurrence.message for occurrence in finding.occurrences if occurrence.scenario == scenario), finding.message
    )
    return f"{finding.where}: {own}" if finding.where else own
