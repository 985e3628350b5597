"""What each rule is. Waivers depend on its id, and verdicts on its level and on where it holds."""

import re

from rule_cases import run

from masscert.judge import BASES, RULES

# Level, area, basis, first version and side, then the rules that have them.
CATALOGUE = """
must answer C 4.3 venue: expected-message owner-told
must answer F 4.3 client: client-accepts-legal-answers
must answer F 4.3 venue: rejected-claims-nothing report-repeats-scope response-matches-scope report-repeats-selectors
    unsolicited-report-true one-final-report execution-report-matches-order order-status-true mass-status-complete
    total-affected-true affected-list-true drop-copy-agrees
must answer F 4.4 venue: mass-status-markers-true
must session F 4.3 venue: malformed-request-affects-nothing
should answer P 4.3 venue: status-up-to-date
must answer F 5.0SP1 venue: not-affected-list-true
must answer F latest both: no-fragment-after-last
must answer F latest venue: ack-entry-true ack-repeats-request ack-id-unique bad-entry-refused fragments-agree
    segment-lists-true total-not-affected-true
must answer S 4.3 venue: request-answered report-names-request report-id-unique execution-report-per-order
    exec-id-unique
must answer S latest both: entry-total-true
must answer S latest venue: response-level-kept fragments-end-with-last
must effect C 4.3 venue: claimed-request-accepted resting-order-not-spared expected-outcome cancel-on-disconnect
    cancel-on-logout reach-respected cancel-within-deadline requests-in-order
must effect C 4.3 client: client-sends-what-is-asked
must effect F 4.3 client: client-book-agrees
must effect F 4.3 venue: in-scope-affected out-of-scope-untouched filter-respected other-firm-untouched
    cancelled-order-gone untouched-order-live book-state-agrees rejected-changes-nothing bad-scope-affects-nothing
    malformed-request-not-misread resent-request-acts-once working-order-trades
must effect F 5.0SP1 venue: suspend-leaves-suspended release-leaves-working suspension-keeps-quantity
    suspended-order-cancellable suspended-order-does-not-trade released-order-trades mass-action-lasts
    suspension-keeps-terms
must effect F latest venue: both-segment-fields-refused entry-accounted-for throttle-loses-nothing entry-applied-once
    rejected-ack-applies-nothing
must effect S latest venue: order-stands-alone
must format F 4.3 client: request-has-selector
must format S 4.3 both: well-formed-fields field-order body-length checksum required-field no-empty-value
    no-repeated-tag value-type value-in-code-list field-in-message group-count group-first-field data-length
    message-encoding
must format S 4.3 client: request-id-unique
must format S 4.3 venue: reject-reason-given
must format S 5.0SP1 venue: manual-entry-has-order-id
must format S latest both: segment-fields-exclusive
must format S latest client: request-entry-fields request-entry-id-unique request-fragments-end
must format S latest venue: ack-entry-fields
must session C 4.3 venue: link-survives-valid-request
must session F 4.3 client: client-keeps-link
must session S 4.3 client: client-recovers-gap
must session S 4.3 venue: link-survives-bad-request resend-request-answered sequence-gap-noticed
should answer F 4.3 venue: acceptance-has-no-reject-reason
should answer F latest venue: ack-reject-reason
should answer P 4.3 venue: bad-scope-rejected reject-reason-fits report-repeats-options leaves-qty-zero
should answer S 4.4 venue: status-names-request
should answer S 5.0SP2 venue: target-parties-repeated
should effect P 4.3 venue: optional-fields-accepted duplicate-id-rejected
should effect P latest venue: broken-fragments-refused
should format P 4.3 both: user-defined-declared later-version-field
should format S 4.3 both: party-has-source-and-role
should format S latest venue: segment-lists-solicited
"""


def test_each_rule_is_as_catalogued():
    listed = {
        rule_id: tuple(kind.split())
        for kind, ids in re.findall(r"^(\w.*): (.*(?:\n .*)*)", CATALOGUE, re.MULTILINE)
        for rule_id in ids.split()
    }
    assert {rule.id: (rule.level, rule.area, rule.basis, rule.since, rule.side) for rule in RULES.values()} == listed


def test_each_rule_says_what_is_due_and_why():
    for rule in RULES.values():
        assert rule.due.endswith(".") and "\n" not in rule.due and rule.source and rule.basis in BASES, rule
    assert RULES["no-empty-value"].due == "No value is empty."


def test_a_rule_holds_from_its_first_version_on():
    assert RULES["target-parties-repeated"].versions == ("5.0SP2", "latest")


def test_a_finding_about_no_one_field_cites_only_its_own_conversation():
    (finding,) = run("").q().findings()
    assert (finding.tag, finding.conversation, finding.side) == (0, (3,), "venue")
