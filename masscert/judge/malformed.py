"""Says how a request is malformed."""

from masscert.fix import Flaw, Message


def how_malformed(message: Message, flaws: frozenset[Flaw] = frozenset(Flaw)) -> tuple[str, str]:
    """Its first such flaw in words, and a key that is equal for the same flaw in another message."""
    problem = next((problem for problem in message.problems if problem.flaw in flaws), None)
    return (problem.text, f"{problem.flaw} {problem.tag}") if problem else ("", "")
