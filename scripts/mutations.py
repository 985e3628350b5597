"""The mutants that mutate.py draws from: one expression of a module, and another to take its place."""

import ast
import builtins
import random
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

_PAIRS = [
    (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn), (ast.Lt, ast.LtE), (ast.Gt, ast.GtE),
    (ast.And, ast.Or), (ast.Add, ast.Sub), (ast.BitAnd, ast.BitOr),
]  # fmt: skip
OPERATORS: dict[type, type] = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.BitAnd: "&", ast.BitOr: "|"}
_NAMES = [("any", "all"), ("min", "max"), ("MUST", "SHOULD"), ("LIVE", "ENDED"), ("DONE", "OUTSIDE")]
NAMES = {one: other for pair in _NAMES for one, other in (pair, pair[::-1])} | {"HELD": "None"}
# The tags and an enum of masscert.fix. The judge's own enums are found in its source.
FAMILIES = ("t", "Flaw")
CELLS = (".", "?", "!", "?W", "?S", "C", "D", "E", "R")


class Mutant(NamedTuple):
    path: Path
    # The expression's place in `ast.walk`.
    place: int
    line: int
    original: str
    replacement: str
    # Those of its whole statement, since the compiler may fold an expression into another line.
    lines: range
    # Part of the TypeError which would show that the replacement makes no sense, as with one list less another.
    nonsense: str

    def unchanged(self) -> "Mutant":
        return self._replace(replacement=self.original)

    def code(self) -> CodeType:
        """The tree is changed and not the text, so that precedence, f-strings and line numbers need no care."""
        tree = ast.parse(self.path.read_bytes())
        old = list(ast.walk(tree))[self.place]
        new = ast.parse(f"({self.replacement})", mode="eval").body
        for node in ast.walk(new):
            ast.copy_location(node, old)

        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                return new if node is old else self.generic_visit(node)

        return compile(Replace().visit(tree), self.path, "exec", dont_inherit=True)


def is_enum(node: ast.AST) -> bool:
    return isinstance(node, ast.ClassDef) and any(ast.unparse(base).endswith("Enum") for base in node.bases)


def is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def is_prose(node: ast.AST) -> bool:
    """An f-string with no space in it is a key, such as f"filters.{name}"."""
    if isinstance(node, ast.JoinedStr):
        return any(isinstance(part, ast.Constant) and " " in str(part.value) for part in node.values)
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value and node.value != " "


def is_left_out(node: ast.AST, parent: ast.AST) -> bool:
    """Wording, and declarations, which like annotations only list names."""
    match node:
        case ast.Expr(ast.Constant()) | ast.keyword("source") | ast.AnnAssign(annotation=ast.Name("TypeAlias")):
            return True
        case ast.Assign(targets, value):
            return ast.unparse(targets[0]) in ("__all__", "__slots__") or (is_enum(parent) and is_text(value))
    return isinstance(node, ast.JoinedStr) and is_prose(node)


def code_in(node: ast.AST, lines: range = range(0)) -> Iterator[tuple[ast.AST, range]]:
    """Every node but annotations and wording, with the lines of its statement, or of the head of its block."""
    yield node, lines
    wording = ("args",) if isinstance(node, ast.Call) and ast.unparse(node.func) == "broken" else ()
    for name, value in ast.iter_fields(node):
        if name not in ("annotation", "returns", "format_spec", *wording):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and not is_left_out(child, node):
                    yield from code_in(child, lines_of(child) if isinstance(child, ast.stmt) else lines)


def lines_of(statement: ast.stmt) -> range:
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    body = getattr(statement, "body", None)
    last = max(statement.lineno, body[0].lineno - 1) if body else statement.end_lineno or statement.lineno
    return range(first, last + 1)


def names_in(tree: ast.Module) -> set[str]:
    """To put a name in that the module does not have would only raise NameError."""
    imported = {node.asname or node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    return imported | {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} | set(dir(builtins))


def but(node: ast.expr, **changes: Any) -> str:
    return ast.unparse(type(node)(**(dict(ast.iter_fields(node)) | changes)))


def of_constant(value: object, rng: random.Random) -> Iterator[str]:
    if isinstance(value, bool):
        yield repr(not value)
    elif isinstance(value, int | float):
        # A float may be too large to notice one more.
        yield repr(value + 1 if value + 1 != value else 0)
    elif isinstance(value, str) and len(cells := value.split()) > 1 and set(cells) <= set(CELLS):
        for place, cell in enumerate(cells):
            other = rng.choice([one for one in CELLS if one != cell])
            yield repr(" ".join([*cells[:place], other, *cells[place + 1 :]]))
    elif isinstance(value, str) and not is_prose(ast.Constant(value)):
        yield repr(("Y" if value.startswith("X") else "X") + value[1:])


def of_expression(node: ast.expr, names: set[str], members: dict[str, set[str]], rng: random.Random) -> Iterator[str]:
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
        case ast.Name(name, ast.Load()) if NAMES.get(name) in names:
            yield NAMES[name]
        case ast.Attribute(ast.Name(family), member, ast.Load()) if member in members.get(family, ()):
            if others := sorted(members[family] - {member}):
                yield f"{family}.{rng.choice(others)}"
        case ast.Call(keywords=keywords):
            for dropped in keywords:
                if dropped.arg != "source":
                    yield but(node, keywords=[one for one in keywords if one is not dropped])


def nonsense_of(node: ast.expr) -> str:
    if isinstance(node, ast.BinOp):
        return f"unsupported operand type(s) for {SIGNS[OPERATORS[type(node.op)]]}:"
    # As in "f() missing 1 required keyword-only argument".
    return "() missing " if isinstance(node, ast.Call) else ""


def all_mutants(paths: list[Path], rng: random.Random) -> list[Mutant]:
    trees = {path: ast.parse(path.read_bytes()) for path in paths}
    nodes = [node for tree in trees.values() for node, _ in code_in(tree)]
    enums = [node.name for node in nodes if isinstance(node, ast.ClassDef) and is_enum(node)]
    members: dict[str, set[str]] = {family: set() for family in (*FAMILIES, *enums)}
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name(family), member) if family in members and member[0].isupper():
                members[family].add(member)
    mutants = []
    for path, tree in trees.items():
        names, places = names_in(tree), {node: place for place, node in enumerate(ast.walk(tree))}
        for node, lines in code_in(tree):
            if isinstance(node, ast.expr):
                changes = [(node, other, nonsense_of(node)) for other in of_expression(node, names, members, rng)]
            elif isinstance(node, ast.Return) and node.value and ast.unparse(node.value) not in ("None", "HELD"):
                changes = [(node.value, "None", "")]
            else:
                continue
            for old, new, nonsense in changes:
                mutants.append(Mutant(path, places[old], old.lineno, ast.unparse(old), new, lines, nonsense))
    return mutants
