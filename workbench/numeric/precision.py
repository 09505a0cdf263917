"""The working precision, and the loop that raises it until the digits asked for are certain.

FLINT keeps its precision in one global shared by all threads. Only this module touches it, under a lock, and it leaves
the caller's settings as they were. SymPy sets and restores mpmath's global precision whenever it evaluates a number,
which two threads at once would get wrong, so the calls that users make take the same lock.
"""

from __future__ import annotations

import inspect
import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar

from flint import acb, arb, ctx

from workbench.errors import PrecisionError

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")
NAN = acb(arb.nan(), arb.nan())
_LOCK = threading.RLock()
_RUN = ContextVar("run", default=0)
_GUARD_BITS = 24
DOUBLE_BITS = 53


class NeedsPrecision(ArithmeticError):
    """A step failed that more bits may mend. The message says which."""


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    with _LOCK:
        saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, 1 << 30
        try:
            yield
        finally:
            ctx.prec, ctx.cap = saved


def exclusive(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, run by one thread at a time."""

    @wraps(function)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with _LOCK:
            return function(*arguments, **keywords)

    return locked


def exclusive_methods(cls: type[Result]) -> type[Result]:
    """The class, with `exclusive` on its constructor, its indexing, its displays and all that is public."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_") and not name.endswith("_"):
            continue
        if inspect.isfunction(member):
            setattr(cls, name, exclusive(member))
        elif isinstance(member, property) and member.fget is not None:
            setattr(cls, name, property(exclusive(member.fget)))
        elif isinstance(member, cached_property):
            member.func = exclusive(member.func)
    return cls


def current_bits() -> int:
    return int(ctx.prec)


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def current_run() -> int:
    """The bits of the run in progress, if it is one of those that are to test each other, and otherwise 0."""
    return _RUN.get()


class Store:
    """Results in balls, each kept until more bits are asked for. Balls do not pickle, so a copy starts empty.

    Runs that are to test each other share nothing, or both could get the finer result and agree in any case.
    """

    def __init__(self) -> None:
        self._entries: dict[Hashable, tuple[int, int, Any]] = {}

    def __reduce__(self) -> Any:
        return Store, ()

    def get(self, key: Hashable, compute: Callable[[], Result], size: int = 0) -> Result:
        """The stored result if it is at least as precise and as long as `size`, or else a new one."""
        key = key, current_run()
        entry = self._entries.get(key)
        if entry is None or entry[0] < current_bits() or entry[1] < size:
            entry = self._entries[key] = (current_bits(), size, compute())
        result: Result = entry[2]
        return result


def refine(compute: Callable[[], acb], digits: int, rigorous: bool = True, what: str = "the value") -> arb:
    """A real ball with `digits` significant digits and some to spare.

    Where the balls are not proved enclosures, two runs at different precisions must agree, and their gap joins the
    radius.
    """
    wanted = bits_for(digits) + (_GUARD_BITS if rigorous else 8)
    bits, most = (wanted + 40, max(1 << 14, 12 * wanted)) if rigorous else (wanted + 12, max(2500, 4 * wanted))
    previous, reason, failures = arb.nan(), "", 0
    while bits <= most and failures < 7:
        with working_bits(bits):
            run = _RUN.set(current_run() if rigorous else bits)
            try:
                ball = acb(compute()).real
            except NeedsPrecision as failure:
                ball, reason = arb.nan(), str(failure)
            finally:
                _RUN.reset(run)
            accuracy = ball.rel_accuracy_bits() if ball.is_finite() else 0
            agreed = ball if rigorous else ball + arb(0, abs(ball.mid() - previous).upper())
            if agreed.is_finite() and agreed.rel_accuracy_bits() >= wanted:
                return agreed
            if accuracy >= wanted:
                reason = "runs at different precisions disagree"
            elif ball.is_finite():
                reason = f"it lies within {ball.str(5)}, and may be exactly 0" if ball.contains(0) else "too few bits"
            failures += accuracy >= wanted or not ball.is_finite()
            previous = ball.mid()
            bits += max(0, wanted - accuracy) * 5 // 4 + max(bits // 8, 12) * max(failures, 1) if accuracy > 2 else bits
            # Estimates are kept by their run, so round numbers let the measures of one model share theirs.
            # A run that doubles can serve stays within their reach.
            bits += 0 if rigorous or bits <= DOUBLE_BITS else -bits % 16
    raise PrecisionError(f"Cannot get {digits} digits of {what}: {reason or 'the computation gives no finite bound'}.")


def with_enough_bits(compute: Callable[[], Result], what: str, bits: int = 128) -> Result:
    """Run a computation at doubling precisions until it stops asking for more."""
    try:
        return first_accurate(compute, (bits << attempt for attempt in range(8)))
    except NeedsPrecision as reason:
        raise PrecisionError(f"Cannot find {what}: {reason}.") from None


def first_accurate(
    compute: Callable[[], Result], precisions: Iterable[int], is_accurate: Callable[[Result], bool] = lambda _: True
) -> Result:
    """The result at the first of these precisions that makes it accurate, for a step that is known to lose bits.

    If none does, that is a `NeedsPrecision`, with the last reason that the computation gave.
    """
    failure = NeedsPrecision("too many bits are lost")
    for bits in precisions:
        try:
            with working_bits(bits):
                result = compute()
        except NeedsPrecision as reason:
            failure = reason
        else:
            if is_accurate(result):
                return result
    raise failure


def finite(ball: acb, why: str) -> acb:
    if not ball.is_finite():
        raise NeedsPrecision(why)
    return ball


def box(radius: arb) -> acb:
    """The square around 0 that holds the disk of this radius."""
    side = arb(0, radius.upper())
    return acb(side, side)
