"""The engines by name, with the interface that they share."""

from masscert.fix.engine_base import Endpoint, Engine, Handler, Unsendable
from masscert.fix.errors import UsageError

__all__ = ["ENGINES", "Endpoint", "Engine", "Handler", "Unsendable", "engine_class"]

ENGINES = ("builtin", "quickfix")


def engine_class(name: str) -> type[Engine]:
    if name == "builtin":
        from masscert.fix.builtin import BuiltinEngine

        return BuiltinEngine
    if name != "quickfix":
        raise UsageError(f"unknown engine {name!r}; use one of {', '.join(ENGINES)}")
    try:
        from masscert.fix.quickfix_engine import QuickFixEngine
    except ImportError:
        raise UsageError("the quickfix engine is not installed; install masscert with its [quickfix] extra") from None
    return QuickFixEngine
