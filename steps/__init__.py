"""The step definitions. Each module is a pytest plugin, and its docstring heads a section of docs/steps.md."""

MODULES = (
    "general", "messages", "acknowledgments", "requests", "orders", "kinds", "filters", "outcomes", "mass_order",
    "recovery", "timing", "combinations", "generated", "client",
)  # fmt: skip

pytest_plugins = [f"{__name__}.{name}" for name in (*MODULES, "proofreading")]
