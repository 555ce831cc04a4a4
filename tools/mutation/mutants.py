"""Mutants of a source file: mutmut's operators at every node, and one operator of ours that deletes a statement."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

DELETION = "deletion"


class Mutant(NamedTuple):
    file: str
    label: str  # the enclosing definition and the changed text, so it outlasts edits elsewhere in the file
    operator: str
    line: int
    start: int
    end: int
    text: str

    @property
    def id(self) -> str:
        return f"{self.file} {self.label}"

    def applied_to(self, source: str) -> str:
        return source[: self.start] + self.text + source[self.end :]


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:10]


def sources_in(package: Path) -> dict[str, str]:
    """The text of each module, by its path within the package."""
    files = sorted(package.rglob("*.py"))
    return {file.relative_to(package).as_posix(): file.read_text(encoding="utf-8") for file in files}


def mutants_of(file: str, source: str) -> list[Mutant]:
    lines = source.splitlines(keepends=True)
    offsets = [0]
    for line in lines:
        offsets.append(offsets[-1] + len(line))
    found, results, labels = [], {source}, Counter[str]()
    for scope, operator, first, last, text in _edits(source):
        start, end = offsets[first[0] - 1] + first[1], offsets[last[0] - 1] + last[1]
        mutated = source[:start] + text + source[end:]
        if mutated in results:
            continue
        results.add(mutated)
        before = "".join(lines[first[0] - 1 : last[0]])
        after = source[offsets[first[0] - 1] : start] + text + source[end : offsets[last[0]]]
        label = f"{scope}: " + (f"without {_squeezed(before)}" if operator == DELETION else _change(before, after))
        labels[label] += 1
        label += f" #{labels[label]}" if labels[label] > 1 else ""
        found.append(Mutant(file, label, operator, first[0], start, end, text))
    return found


def _squeezed(text: str) -> str:
    return " ".join(word for line in text.splitlines() for word in line.partition("  # ")[0].split())[:160]


def _change(before: str, after: str) -> str:
    """The lines of `after` that are new, or failing that the ones that have gone."""
    old, new = ([line.strip() for line in text.splitlines()] for text in (before, after))
    for _ in "start", "end":
        same = next((n for n, pair in enumerate(zip(old, new)) if pair[0] != pair[1]), min(len(old), len(new)))
        old, new = old[same:][::-1], new[same:][::-1]
    return _squeezed("\n".join(new)) or "without " + _squeezed("\n".join(old))


def _edits(source: str) -> Iterator[tuple[str, str, tuple[int, int], tuple[int, int], str]]:
    # Imported here, so that the process that forks for each mutant stays small.
    import libcst as cst
    from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
    from mutmut.mutation.mutators import mutation_operators, operator_arg_removal

    wrapper = MetadataWrapper(cst.parse_module(source))
    spans = wrapper.resolve(WhitespaceInclusivePositionProvider)

    def replacements(node: cst.CSTNode) -> Iterator[tuple[str, cst.CSTNode]]:
        # As in mutmut: spoiling the arguments of these two only ever raises TypeError.
        trivial = isinstance(node, cst.Call) and getattr(node.func, "value", None) in ("len", "isinstance")
        for kind, name, operator in mutation_operators:
            if isinstance(node, kind) and not (trivial and operator is operator_arg_removal):
                yield from ((name, replacement) for replacement in operator(node))
        if isinstance(node, (cst.Raise, cst.Del)) or (isinstance(node, cst.Expr) and isinstance(node.value, cst.Call)):
            yield DELETION, cst.Pass()

    def walk(node: cst.CSTNode, scope: tuple[str, ...]) -> Iterator[tuple[cst.CSTNode, tuple[str, ...]]]:
        if isinstance(node, (cst.FunctionDef, cst.ClassDef)):
            scope = (*scope, node.name.value)
        if not isinstance(node, cst.Annotation):
            yield node, scope
            for child in node.children:
                yield from walk(child, scope)

    for node, scope in walk(wrapper.module, ()):
        for name, replacement in replacements(node):
            start, end = spans[node].start, spans[node].end
            text = wrapper.module.code_for_node(replacement)
            yield ".".join(scope) or "module", name, (start.line, start.column), (end.line, end.column), text
