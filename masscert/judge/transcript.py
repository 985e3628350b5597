"""The transcript's format: JSON lines holding the profile, then every message and mark of a run."""

import json
from typing import Any

from masscert.judge.events import Event, Mark

TRANSCRIPT_FORMAT = 1
# A transcript is known by how it starts.
TRANSCRIPT_SIGNATURE = '{"masscert_transcript":'


def header_line(profile: dict[str, Any]) -> str:
    return json.dumps({"masscert_transcript": TRANSCRIPT_FORMAT, "profile": profile}) + "\n"


def event_line(event: Event) -> str:
    """`fix` holds one character for each byte."""
    side = "venue" if event.from_venue else "client"
    fix = json.dumps(event.message.raw.decode("latin-1"))
    return (
        f'{{"n": {event.number}, "time": {event.time:.6f}, "login": "{event.login}", "from": "{side}", "fix": {fix}}}\n'
    )


def mark_line(mark: Mark) -> str:
    return json.dumps({"mark": mark.name, "login": mark.login, "values": mark.values}) + "\n"
