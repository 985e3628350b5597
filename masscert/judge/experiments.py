"""Doubt calls for an experiment: what follows a request every time was caused by it."""

from typing import NamedTuple

from masscert.judge.findings import Finding, Results

# The same doubt in this many trials in a row is a fault.
TRIALS_TO_ACCUSE = 3
# One clean trial would clear a venue that fails every other time.
TRIALS_TO_CLEAR = 2
MOST_TRIALS = 6


class Suspicion(NamedTuple):
    finding: Finding
    # Why it could not be judged, if it is never repeated.
    reason: str
    # Seeing it time after time is enough to accuse.
    decisive: bool


class Experiment:
    """The trials of one scenario or generated conversation, from the first that leaves doubt."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._trials: list[dict[str, Suspicion]] = []
        self._current: dict[str, Suspicion] = {}
        self._disturbed, self._disturbances = False, 0
        # How the last experiment ended: the doubts that did not come again, and those that stayed open.
        self.cleared: list[Finding] = []
        self.unresolved: list[Finding] = []

    @property
    def under_way(self) -> bool:
        return bool(self._trials or self._current or self._disturbed)

    def suspect(self, suspicion: Suspicion) -> None:
        key = suspicion.finding.rule.id
        if key not in self._current or suspicion.decisive > self._current[key].decisive:
            self._current[key] = suspicion

    def disturb(self) -> None:
        """Something legal may have got in the way, so the trial may prove nothing."""
        self._disturbed = True

    def end_trial(self) -> None:
        trials = self._trials = [*self._trials, self._current]
        # What disturbs every trial is how the venue works.
        self._disturbances = self._disturbances + 1 if self._disturbed else 0
        disturbed = 0 < self._disturbances < TRIALS_TO_ACCUSE
        self._current, self._disturbed, self.cleared, self.unresolved = {}, False, [], []
        last = trials[-TRIALS_TO_ACCUSE:]
        steady = [key for key in last[-1] if len(last) == TRIALS_TO_ACCUSE and all(key in trial for trial in last)]
        seen = {key: suspicion.finding for trial in trials for key, suspicion in trial.items()}
        if steady:
            for key in steady:
                proven = all(trial[key].decisive for trial in last)
                (self._results.findings if proven else self.unresolved).append(seen[key])
        elif not any(trials[-TRIALS_TO_CLEAR:]) and (not disturbed or len(trials) >= MOST_TRIALS):
            self.cleared = list(seen.values())
        elif len(trials) >= MOST_TRIALS:
            self.unresolved = list(seen.values())
        else:
            return
        self._trials, self._disturbances = [], 0

    def abandon(self) -> None:
        """No more trials will come."""
        for suspicion in {key: one for trial in (*self._trials, self._current) for key, one in trial.items()}.values():
            self._results.skip(suspicion.reason, suspicion.finding.at)
        self._trials, self._current, self._disturbed, self._disturbances = [], {}, False, 0
