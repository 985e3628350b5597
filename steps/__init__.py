"""The step definitions. Each module is a pytest plugin, and its docstring heads a section of docs/steps.md."""

pytest_plugins = [
    f"masscert.steps.{name}"
    for name in ("requests", "orders", "outcomes", "mass_order", "recovery", "general", "generated", "client")
]
