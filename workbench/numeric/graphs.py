"""Reachability and closed classes in directed graphs."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(edges: Mapping[Node, Collection[Node]], starts: Iterable[Node]) -> set[Node]:
    seen = set(starts)
    stack = list(seen)
    while stack:
        for target in edges.get(stack.pop(), ()):
            if target not in seen:
                seen.add(target)
                stack.append(target)
    return seen


def reversed_edges(edges: Mapping[Node, Collection[Node]]) -> dict[Node, set[Node]]:
    result: dict[Node, set[Node]] = {node: set() for node in edges}
    for node, targets in edges.items():
        for target in targets:
            result.setdefault(target, set()).add(node)
    return result


def closed_classes(edges: Mapping[Node, Collection[Node]]) -> list[set[Node]]:
    """The sets of nodes that all reach each other and nothing else."""
    backward, classes = reversed_edges(edges), []
    settled: set[Node] = set()
    for node in edges:
        while node not in settled:
            ahead, behind = reachable(edges, [node]), reachable(backward, [node])
            settled |= behind
            if ahead <= behind:
                classes.append(ahead)
            else:
                node = next(iter(ahead - behind))
    return classes
