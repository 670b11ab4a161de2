"""Count the package's lines of code, room by room: not blanks, comments or docstrings."""

import ast
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "leo_gs"
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


def code_lines(source: str) -> int:
    """Return how many lines of Python `source` are code."""
    lines = dict(enumerate(map(str.strip, source.splitlines()), 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            docstring = node.body[0]
            for number in range(docstring.lineno, (docstring.end_lineno or 0) + 1):
                del lines[number]
    return sum(1 for line in lines.values() if line and not line.startswith("#"))


def by_room() -> Counter[str]:
    """Return the lines of code under each name in the package."""
    rooms: Counter[str] = Counter()
    for file in sorted(PACKAGE.rglob("*.py")):
        rooms[file.relative_to(PACKAGE).parts[0]] += code_lines(file.read_text(encoding="utf-8"))
    return rooms


if __name__ == "__main__":
    counts = by_room()
    for room, count in [*counts.items(), ("in all", counts.total())]:
        print(f"{count:7,}  {room}")
