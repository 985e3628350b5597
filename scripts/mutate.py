"""Measures how many of a seeded sample of mutants in the order table and the rules tests/judge kills.

    python scripts/mutate.py --seed 1 --count 300

The tests are collected once. Each mutant is a fork that runs the modules again, one of them changed, and stops at the
first failure. No file is written. Every survivor is printed, and counts as one even if it is equivalent.
"""

import argparse
import ast
import os
import random
import signal
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).resolve().parent.parent
LIFE = ROOT / "masscert/judge/orders/life.py"
TARGETS = [LIFE, *sorted((ROOT / "masscert/judge/rules").glob("*.py"))]
MOST_SECONDS = 120

_PAIRS = [
    (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn), (ast.Lt, ast.LtE), (ast.Gt, ast.GtE),
    (ast.And, ast.Or), (ast.Add, ast.Sub), (ast.BitAnd, ast.BitOr),
]  # fmt: skip
OPERATORS: dict[type, type] = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_NAMES = [("any", "all"), ("min", "max"), ("MUST", "SHOULD"), ("LIVE", "ENDED"), ("DONE", "OUTSIDE")]
NAMES = {one: other for pair in _NAMES for one, other in (pair, pair[::-1])} | {"HELD": "None"}
# The tags, and the enums.
FAMILIES = ("t", "Area", "Due", "Exec", "Fate", "Flaw", "Ground", "Invalid", "Said", "State", "Witness")
CELLS = (".", "?", "!", "?W", "?S", "C", "D", "E", "R")


class Mutant(NamedTuple):
    path: Path
    node: ast.expr
    replacement: str

    def __str__(self) -> str:
        return f"{self.path.name}:{self.node.lineno}: {ast.unparse(self.node)[:150]}  ->  {self.replacement[:150]}"

    def source(self) -> bytes:
        lines, node = self.path.read_bytes().splitlines(keepends=True), self.node
        last = (node.end_lineno or node.lineno) - 1
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[last][node.end_col_offset :] + b"".join(lines[last + 1 :])
        return before + f"({self.replacement})".encode() + after


def is_enum(node: ast.AST) -> bool:
    return isinstance(node, ast.ClassDef) and any(ast.unparse(base) == "StrEnum" for base in node.bases)


def code_in(node: ast.AST) -> Iterator[ast.AST]:
    """Every node but annotations and wording: docstrings, `source=`, the text of enums and of findings."""
    docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    alias = isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias"
    cited = isinstance(node, ast.keyword) and node.arg == "source"
    if docstring or alias or cited or is_enum(node) or isinstance(node, ast.JoinedStr):
        return
    yield node
    wording = ("args",) if isinstance(node, ast.Call) and ast.unparse(node.func) == "broken" else ()
    for name, value in ast.iter_fields(node):
        if name not in ("annotation", "returns", *wording):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from code_in(child)


def is_prose(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and " " in node.value and node.value != " "
    return isinstance(node, ast.JoinedStr)


def but(node: ast.expr, **changes: Any) -> str:
    return ast.unparse(type(node)(**(dict(ast.iter_fields(node)) | changes)))


def of_constant(value: object, rng: random.Random) -> Iterator[str]:
    if isinstance(value, bool):
        yield repr(not value)
    elif isinstance(value, int | float):
        yield repr(value + 1)
    elif isinstance(value, str) and len(cells := value.split()) > 1 and set(cells) <= set(CELLS):
        for place, cell in enumerate(cells):
            other = rng.choice([one for one in CELLS if one != cell])
            yield repr(" ".join([*cells[:place], other, *cells[place + 1 :]]))
    elif isinstance(value, str) and not is_prose(ast.Constant(value)):
        yield repr("X" + value[1:])


def of_expression(node: ast.expr, members: dict[str, set[str]], rng: random.Random) -> Iterator[str]:
    match node:
        case ast.Constant(value):
            yield from of_constant(value, rng)
        case ast.Compare(ops=ops):
            for place, op in enumerate(ops):
                yield but(node, ops=[*ops[:place], OPERATORS[type(op)](), *ops[place + 1 :]])
        case ast.BoolOp(op=op) | ast.BinOp(op=op) if type(op) in OPERATORS:
            if not any(map(is_prose, ast.iter_child_nodes(node))):
                yield but(node, op=OPERATORS[type(op)]())
        case ast.UnaryOp(ast.Not() | ast.USub(), operand):
            yield ast.unparse(operand)
        case ast.Name(name, ast.Load()) if name in NAMES:
            yield NAMES[name]
        case ast.Attribute(ast.Name(family), member) if family in FAMILIES:
            if others := sorted(members[family] - {member}):
                yield f"{family}.{rng.choice(others)}"
        case ast.Call(keywords=keywords):
            for dropped in keywords:
                if dropped.arg != "source":
                    yield but(node, keywords=[one for one in keywords if one is not dropped])


def all_mutants(rng: random.Random) -> list[Mutant]:
    nodes = [(path, node) for path in TARGETS for node in code_in(ast.parse(path.read_bytes()))]
    members: dict[str, set[str]] = {family: set() for family in FAMILIES}
    for _, node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in members:
            members[node.value.id].add(node.attr)
    mutants = []
    for path, node in nodes:
        if isinstance(node, ast.expr):
            mutants += [Mutant(path, node, other) for other in of_expression(node, members, rng)]
        elif isinstance(node, ast.Return) and node.value and ast.unparse(node.value) not in ("None", "HELD"):
            mutants.append(Mutant(path, node.value, "None"))
    return mutants


@cache
def compiled(source: bytes, path: Path) -> CodeType:
    """Less its enums, whose members other modules already hold."""
    tree = ast.parse(source)
    tree.body = [node for node in tree.body if not is_enum(node)]
    return compile(tree, str(path), "exec")


def targets() -> list[tuple[Path, ModuleType]]:
    """Each after those that it imports, which is the order of sys.modules."""
    ours = [module for name, module in sys.modules.items() if name.startswith("masscert.judge.")]
    return [(path, module) for module in ours if (path := Path(module.__file__ or "")) in TARGETS]


def install(mutant: Mutant | None) -> None:
    """Run the modules again, and give their new objects to whatever had imported the old."""
    users = [
        vars(module)
        for module in sys.modules.values()
        if str(vars(module).get("__file__")).startswith((str(ROOT / "masscert"), str(ROOT / "tests")))
    ]
    for path, module in targets():
        old = dict(vars(module))
        exec(compiled(mutant.source() if mutant and mutant.path == path else path.read_bytes(), path), vars(module))
        new = {name: value for name, value in vars(module).items() if value is not old.get(name)}
        for user in users:
            user.update({name: new[name] for name in new.keys() & user.keys() if user[name] is old.get(name)})


def tests_for(mutant: Mutant | None, items: list[pytest.Item]) -> list[pytest.Item]:
    """The likeliest file first. The matrices and the generated tests are slow, and are only for the table."""
    slow = [item for item in items if "matrices" in item.path.name or is_generated(item.path)]
    quick = [item for item in items if not ("matrices" in item.path.name or is_generated(item.path))]
    if mutant is None:
        return quick + slow
    quick.sort(key=lambda item: (mutant.path.stem not in item.path.name, "registry" not in item.path.name))
    return quick + slow if mutant.path == LIFE else quick


@cache
def is_generated(path: Path) -> bool:
    return "hypothesis" in path.read_text()


def passes(mutant: Mutant | None, items: list[pytest.Item]) -> bool:
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        signal.alarm(MOST_SECONDS)
        install(mutant)
        for item, following in zip(items, [*items[1:], None], strict=True):
            if any(report.failed for report in runtestprotocol(item, log=False, nextitem=following)):
                if mutant is None:
                    print(f"failed: {item.nodeid}", flush=True)
                os._exit(1)
        os._exit(0)
    finally:
        os._exit(1)


class Measure:
    """A pytest plugin that takes the place of its loop over the tests."""

    def __init__(self, seed: int, count: int, least: float) -> None:
        self.seed, self.count, self.least = seed, count, least

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        for path, _ in targets():
            compiled(path.read_bytes(), path)
        # Fill the caches of dictionaries and profiles once, for every fork.
        for item in {item.path: item for item in session.items if not is_generated(item.path)}.values():
            runtestprotocol(item, log=False)
        if session.testsfailed or len(targets()) < len(TARGETS) or not passes(None, tests_for(None, session.items)):
            pytest.exit("The tests of this tree must pass with no mutant.", 2)
        rng, start, killed = random.Random(self.seed), time.monotonic(), 0
        mutants = all_mutants(rng)
        sample = rng.sample(mutants, min(self.count, len(mutants)))
        for mutant in sample:
            # One that does not compile would count as killed.
            compiled(mutant.source(), mutant.path)
            if passes(mutant, tests_for(mutant, session.items)):
                print(f"survived: {mutant}", flush=True)
            else:
                killed += 1
        share, seconds = 100 * killed / len(sample), (time.monotonic() - start) / len(sample)
        print(f"seed {self.seed}: killed {killed} of {len(sample)} ({share:.1f}%)", end="")
        print(f", drawn from {len(mutants)} mutants, at {seconds:.2f} s each")
        session.testsfailed = int(share < self.least)
        return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--count", type=int, default=300, help="the size of the sample")
    parser.add_argument("--least", type=float, default=85, help="exit with 1 if a lower percentage is killed")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")
    sys.path.insert(0, str(ROOT))
    sys.dont_write_bytecode = True
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    off = [f"-pno:{name}" for name in ("cacheprovider", "logging", "unraisableexception", "threadexception")]
    arguments = [str(ROOT / "tests/judge"), "-qs", "--tb=no", "--assert=plain", *off]
    return pytest.main(arguments, plugins=[Measure(options.seed, options.count, options.least)])


if __name__ == "__main__":
    sys.exit(main())
