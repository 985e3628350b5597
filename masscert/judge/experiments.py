"""Doubt calls for an experiment: what follows a request every time was caused by it."""

from masscert.judge.sheet import Finding, Sheet

# The same doubt in this many trials in a row is a fault.
TRIALS_TO_ACCUSE = 3
# One clean trial would clear a venue that fails every other time.
TRIALS_TO_CLEAR = 2
MOST_TRIALS = 6


class Experiment:
    """The trials of one scenario or generated conversation, from the first that leaves doubt."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._trials: list[dict[tuple[str, str], tuple[Finding, bool]]] = []
        self._current: dict[tuple[str, str], tuple[Finding, bool]] = {}
        # How the last experiment ended: the doubts that did not come again, and those that stayed open.
        self.cleared: list[Finding] = []
        self.unresolved: list[Finding] = []

    @property
    def under_way(self) -> bool:
        return bool(self._trials or self._current)

    @property
    def doubts(self) -> list[Finding]:
        """Those of the trial in hand."""
        return [finding for finding, _ in self._current.values()]

    def suspect(self, finding: Finding, *, conclusive: bool = True) -> None:
        """`conclusive` is whether seeing it time after time would be enough to accuse."""
        key = (finding.rule.id, finding.signature)
        if conclusive or key not in self._current:
            self._current[key] = (finding, conclusive)

    def end_trial(self) -> None:
        trials = self._trials = [*self._trials, self._current]
        self._current, self.cleared, self.unresolved = {}, [], []
        last = trials[-TRIALS_TO_ACCUSE:]
        steady = [key for key in last[-1] if len(last) == TRIALS_TO_ACCUSE and all(key in trial for trial in last)]
        seen = {key: finding for trial in trials for key, (finding, _) in trial.items()}
        if steady:
            for key in steady:
                proven = all(trial[key][1] for trial in last)
                (self._sheet.findings if proven else self.unresolved).append(seen[key])
        elif not any(trials[-TRIALS_TO_CLEAR:]):
            self.cleared = list(seen.values())
        elif len(trials) >= MOST_TRIALS:
            self.unresolved = list(seen.values())
        else:
            return
        self._trials = []

    def abandon(self) -> None:
        self._trials, self._current = [], {}
