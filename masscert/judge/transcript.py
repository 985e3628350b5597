"""The transcript's format: JSON lines holding the profile, then every message and mark of a run."""

import json
from typing import Any

from masscert.judge.events import Event, Mark

TRANSCRIPT_FORMAT = 1
# A transcript is known by how it starts.
TRANSCRIPT_SIGNATURE = '{"masscert_transcript":'


def header_line(profile: dict[str, Any], dictionary: dict[str, Any] | None = None) -> str:
    """`dictionary` is the table of the venue's own, so that a reader needs no other file. `end_mark` tells a reader
    that the transcript is not whole without one."""
    header = {"masscert_transcript": TRANSCRIPT_FORMAT, "end_mark": True, "profile": profile}
    return json.dumps(header | {"dictionary": dictionary} if dictionary else header) + "\n"


def event_line(event: Event, masked: bytes | None = None) -> str:
    """`fix` holds one character for each byte."""
    side = "venue" if event.from_venue else "client"
    fix = json.dumps((masked or event.message.raw).decode("latin-1"))
    return (
        f'{{"n": {event.number}, "time": {event.time:.6f}, "login": "{event.login}", "from": "{side}", "fix": {fix}}}\n'
    )


def mark_line(mark: Mark) -> str:
    return json.dumps({"mark": mark.name, "login": mark.login, "values": mark.values}) + "\n"
