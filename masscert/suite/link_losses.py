"""Finds the trait of a legal request that ends the link time after time, so that the run can go on without it."""

from collections.abc import Callable

from masscert.driver.driver import Driver
from masscert.driver.errors import LinkLost
from masscert.driver.traits import Trait, traits_of
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import TRIALS_TO_ACCUSE, AnyMassRequest, Mark, Request
from masscert.profile.model import FIRM

_IDS = (t.ClOrdID, t.MassStatusReqID, t.MassOrderRequestID)


class LinkLosses:
    """The losses in the trials of one scenario or generated conversation."""

    def __init__(self, driver: Driver, start_afresh: Callable[[], None]) -> None:
        """`start_afresh` logs on again, and removes our orders."""
        self._driver, self._start_afresh = driver, start_afresh
        # The trials in a row that lost the link, and whether the latest did.
        self._count, self._lost = 0, False
        # The request with traits that was under way at the latest loss, and the trait that was shown to cause it.
        self._request: Request | None = None
        self._trait: Trait | None = None

    def suspect(self, lost: LinkLost) -> bool:
        """Tell the judge of a lost link. Returns whether a request may have cost it, which a repeat can show."""
        if not lost.by_peer:
            return False
        judge, terms = self._driver.judge, self._driver.terms
        valid = (one for one in judge.unanswered if isinstance(one, AnyMassRequest) and not one.message.problems)
        self._request = next((one for one in valid if traits_of(terms, one.message)), None)
        self._count, self._lost = self._count + 1, True
        how = "logout" if lost.by_logout else "silence" if lost.silent else ""
        trait = [self._trait.name] if self._trait else []
        self._driver.mark(Mark("lost", FIRM, (lost.reason, *([how, *trait] if how or trait else []))))
        return judge.experiment.under_way

    def before_trial(self) -> None:
        """One loss may be chance. The trait is looked for before the trial that would make the losses a finding."""
        self._count, self._lost = self._count if self._lost else 0, False
        if self._request is None or self._count != TRIALS_TO_ACCUSE - 1:
            return
        login, message = self._request.login, self._request.message
        self._start_afresh()
        if self._ends_the_link(login, message):
            traits = traits_of(self._driver.terms, message)
            self._trait = next((one for one in traits if not self._ends_the_link(login, one.taken_from(message))), None)

    def _ends_the_link(self, login: str, sent: Message) -> bool:
        """On an empty book, so that nothing but the message itself can be the cause."""
        driver, before = self._driver, len(self._driver.requests)
        try:
            driver.request(lambda: [self._again(sent)], login=login, alone=True)
            driver.wire.require_pulse()
            ended = False
        except LinkLost:
            ended = True
        self._start_afresh()
        del driver.requests[before:]
        return ended

    def _again(self, sent: Message) -> Message:
        """With new ids, and whole even if it was a fragment."""
        compose, header = self._driver.compose, self._driver.terms.dictionary.header.members.keys()
        message = sent.clone().drop(*header - {t.MessageEncoding}, t.CheckSum, t.LastFragment, t.TotNoOrderEntries)
        for part in (message, *message.group(t.NoOrderEntries)):
            part.put({tag: compose.ids.mint() for tag in _IDS if tag in part})
        return message.put({t.TransactTime: compose.now() if t.TransactTime in message else None})

    @property
    def proven_trait(self) -> Trait | None:
        return self._trait if self._count >= TRIALS_TO_ACCUSE else None

    @property
    def advice(self) -> str:
        """For a run that could not log on again to find out."""
        if self._request is None:
            return ""
        dictionary, message = self._driver.terms.dictionary, self._request.message
        traits = traits_of(self._driver.terms, message)
        fields = dict.fromkeys(f'"{dictionary.name(tag)}"' for one in traits if not one.character for tag in one.tags)
        return (
            f"The connection was lost at message {self._request.number}, which carried {traits[0].name}. That is "
            f'legal. To test the rest without it, put omit = [{", ".join(fields)}] under [dialect.messages."*"] in the '
            "profile."
        )
