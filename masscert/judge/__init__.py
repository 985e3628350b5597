"""The judge: messages in, findings out. It has no socket, clock or file, and keeps its own model of the book."""

from masscert.judge.events import Event, Mark
from masscert.judge.judge import Judge
from masscert.judge.rules import RULES, Area, Rule
from masscert.judge.sheet import Finding

__all__ = ["RULES", "Area", "Event", "Finding", "Judge", "Mark", "Rule"]
