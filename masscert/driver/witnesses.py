"""Tries H and AF on orders whose state we know, before their word is taken about any other."""

from collections.abc import Callable
from functools import partial

from masscert.driver.driver import Driver
from masscert.judge import Mark, Order, Witness


def examine(driver: Driver, orders: list[Order]) -> None:
    """The judge reports a witness that lies, and from then on the driver reads the book another way."""
    if orders and driver.has_status:
        _cross_examine(driver, partial(_ask_status, driver, orders))
    if orders and driver.status_scope:
        _cross_examine(driver, partial(driver.list_orders, dict.fromkeys(order.login for order in orders)))


def _cross_examine(driver: Driver, ask: Callable[[], object]) -> None:
    ask()
    driver.await_late_word()
    driver.mark(Mark("settle"))


def _ask_status(driver: Driver, orders: list[Order]) -> None:
    probes = driver.exchange([(order.login, partial(driver.compose.status, order)) for order in orders])
    if any(probe and not probe.answered for probe in probes):
        driver.silent_witnesses.add(Witness.STATUS)
