"""One module for each subject, and one function for each rule. A rule reads an outcome, and changes nothing."""

from masscert.judge.rules import (
    acceptance,
    acks,
    client,
    echoes,
    effects,
    entries,
    executions,
    expectations,
    format,
    fragments,
    link,
    parties,
    segments,
    status,
    suspension,
    timing,
    totals,
)

# Importing a subject registers its rules.
SUBJECTS = (
    effects, suspension, timing, entries, acceptance, executions, totals, echoes, segments, fragments, acks, status,
    format, parties, link, client, expectations,
)  # fmt: skip
