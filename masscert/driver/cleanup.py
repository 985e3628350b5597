"""Removes our orders without relying on the mass cancel that is under test."""

from collections.abc import Iterator
from functools import partial

from masscert.driver.driver import Driver
from masscert.driver.last_cancels import sort_of
from masscert.fix import Message
from masscert.judge import Mark, Order, Request, State
from masscert.profile.requests import requests_for_every_order

_SAMPLE = 12


def clean_up(driver: Driver, *, more_to_come: bool = False) -> None:
    """Cancel singly each order that is not proven gone. Where the book cannot be asked, this is also the proof.

    With `more_to_come`, cancels that have nothing more to prove share their round trip with the next orders."""
    driver.await_last_cancels()
    if not driver.orders:
        return
    _take_back(driver)
    driver.orders = {order: wanted for order, wanted in driver.orders.items() if order.order_id or not order.gone}
    singly = "cancel" in driver.profile.supports.single
    if singly and more_to_come and _is_routine(driver):
        driver.mark(Mark("settle"))
        driver.cancel_and_go_on()
        return
    if singly:
        orders = list(driver.orders)
        sorts = [sort_of(order) for order in orders]
        driver.last_cancels.learn(sorts, _cancel_singly(driver, orders))
        driver.await_late_word()
        if driver.profile.asks_across_logons:
            driver.ask_book(left_behind(driver))
    driver.mark(Mark("settle"))
    if left_behind(driver):
        # What a scenario proves is in its own requests.
        before = len(driver.requests)
        _cancel_in_mass(driver)
        del driver.requests[before:]
        _cancel_singly(driver, left_behind(driver))
        driver.mark(Mark("settle"))
        driver.unheard.give_up(left_behind(driver))
    driver.orders = {order: driver.orders[order] for order in left_behind(driver) if order not in driver.unheard}


def _is_routine(driver: Driver) -> bool:
    judge = driver.judge
    calm = not (judge.unsettled or judge.waiting or judge.doubtful or judge.experiment.under_way)
    return calm and driver.last_cancels.may_leave(driver.orders)


def ask_about_earlier_orders(driver: Driver) -> None:
    """At the end of a run: a sample of the orders that were cancelled, spread over its length."""
    cancelled = [order for order in driver.cancelled if order.gone]
    sample = dict.fromkeys(cancelled[:: len(cancelled) // _SAMPLE + 1] + cancelled[-1:])
    if not (sample and driver.can_check):
        return
    findings = len(driver.judge.results.findings)
    driver.ask_again(sample)
    clean_up(driver)
    if len(driver.judge.results.findings) > findings:
        # Others may have come back too, and must not be left behind.
        driver.ask_again(order for order in cancelled if order not in sample)
        clean_up(driver)


def await_drop_copy(driver: Driver) -> None:
    """At the end of a run: it may lag, and what it has yet to say is evidence too."""
    if driver.judge.copy_is_behind:
        driver.wire.wait(lambda: not driver.judge.copy_is_behind)
        driver.follow()


def hear_out(driver: Driver) -> None:
    """At the end of a run: the last time-outs pass, and a late answer may yet place an order."""
    if driver.judge.deadlines:
        driver.patience.hear_out()
        driver.patience.may_defer = False
        _take_back(driver)
        clean_up(driver)


def _take_back(driver: Driver) -> None:
    """An order that was proven gone may have come back."""
    for login in driver.profile.trading_logins:
        orders = (order for order in driver.judge.book(login).orders() if order not in driver.unheard)
        driver.orders |= {order: None for order in orders if not (order.foreign or order in driver.orders)}


def left_behind(driver: Driver) -> list[Order]:
    return [order for order in (*driver.orders, *driver.last_cancels.orders) if not order.gone]


def _cancel_singly(driver: Driver, orders: list[Order]) -> list[Request | None]:
    named = [order for order in orders if order.cl_ord_id or order.order_id]
    return driver.exchange([(order.login, partial(driver.compose.cancel, order)) for order in named])


def _cancel_in_mass(driver: Driver) -> None:
    """The last resort. The run already has leave to send these."""
    suspended = any(order.state is State.SUSPENDED for order in left_behind(driver))
    for _, requests in mass_cancels(driver, release=suspended):
        for login in dict.fromkeys(order.login for order in left_behind(driver)):
            for request in requests:
                driver.exchange([(login, partial(driver.compose.stamped, request))])
        driver.follow()


def mass_cancels(driver: Driver, *, release: bool) -> Iterator[tuple[str, list[Message]]]:
    """Each claimed way to reach all of a login's orders, as an action and its requests."""
    terms = driver.terms
    actions: list[str] = [*driver.profile.supports.actions]
    for msg_type, action in (("CA", "release" if release else ""), ("q", "cancel"), ("CA", "cancel")):
        scope = next((name for name in ("security", "all") if name in terms.claimed(msg_type)), None)
        if scope is None or (msg_type == "CA" and action not in actions):
            continue
        yield action, requests_for_every_order(terms, msg_type, scope, action)
