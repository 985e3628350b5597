"""Reads the settings files of QuickFIX, QuickFIX/J, QuickFIX/n and QuickFIX/Go."""

import re
from dataclasses import dataclass, field

_SECTION = re.compile(r"\[\s*([^\]]*?)\s*\]")
_SETTING = re.compile(r"([A-Za-z][\w.-]*)\s*=(.*)")
# No engine has these, but their users write them.
_INLINE_COMMENT = re.compile(r"\s(?:#|;|//\s).*")


@dataclass
class Settings:
    """One session's settings, in any letter case. It remembers which of them were used."""

    # By name in lower case: the name as it was written, and the value.
    given: dict[str, tuple[str, str]] = field(default_factory=dict)
    # The comment above its [SESSION].
    heading: str = ""
    used: set[str] = field(default_factory=set)

    def peek(self, *names: str) -> str:
        """The value of the first of these that has one."""
        return next(filter(None, (self.given.get(name.lower(), ("", ""))[1] for name in names)), "")

    def take(self, *names: str) -> str:
        self.used.update([name.lower() for name in names if self.peek(name)][:1])
        return self.peek(*names)

    def named(self, pattern: str) -> list[str]:
        return [name for name, value in self.given.values() if value and re.fullmatch(pattern, name, re.IGNORECASE)]

    def unused(self) -> list[str]:
        return [name for key, (name, _) in self.given.items() if key not in self.used]


def has_sections(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*\[[ \t]*(session|default)[ \t]*\]", text))


def sessions_of(text: str) -> list[Settings]:
    """Each [SESSION] over [DEFAULT], wherever that stands. configparser cannot read these, since [SESSION] repeats."""
    current = defaults = Settings()
    sessions: list[Settings] = []
    heading = ""
    for line in map(str.strip, re.split(r"[\r\n]+", text)):
        if section := _SECTION.match(line):
            current = defaults if section[1].lower() == "default" else Settings(heading=heading)
            sessions += [current] if section[1].lower() == "session" else []
            heading = ""
        elif setting := _SETTING.fullmatch(line):
            current.given[setting[1].lower()] = (setting[1], _INLINE_COMMENT.sub("", setting[2]).strip())
            heading = ""
        elif line.startswith(("#", ";")) and "=" not in line:
            heading += line
    if not sessions and defaults.peek("SenderCompID", "TargetCompID"):
        return [defaults]
    return [Settings(defaults.given | session.given, session.heading) for session in sessions]
