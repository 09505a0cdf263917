"""The long-run law of a model's text, from a truncated chain in doubles. It imports nothing from the workbench.

The text is read by Python's own parser, and the chain is solved without subtraction, so that a probability of 1e-40
keeps its digits. A law is a `Table`: its least value, and the chances of that and the following values.
"""

import ast
import itertools
import math
import operator
import re
from collections import Counter, namedtuple
from fractions import Fraction
from functools import cache, reduce

import numpy as np
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

Table = namedtuple("Table", "least chances")
TERMS = 400
ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
RELATIONS = {
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


class Unsettled(Exception):
    """The chain still moves with its truncation. It `escapes` if most of its mass stays at the cut."""

    def __init__(self, escapes):
        self.escapes = escapes


class NegativeState(Exception):
    pass


def parsed(text):
    return ast.parse(text.strip(), mode="eval").body


def point(value):
    return Table(value, np.ones(1))


def trimmed(least, chances):
    """Without a negligible tail. The first few values stay however rare they are, since they may open a door."""
    present = np.flatnonzero(chances)
    last = max(np.flatnonzero(chances > 1e-24)[-1], present[:6][-1])
    return Table(least + int(present[0]), chances[present[0] : last + 1])


def items(table):
    return [(table.least + offset, chance) for offset, chance in enumerate(table.chances.tolist()) if chance]


def mixed(parts):
    parts = [(weight, table) for weight, table in parts if weight]
    least = min(table.least for _, table in parts)
    chances = np.zeros(max(table.least + len(table.chances) for _, table in parts) - least)
    for weight, table in parts:
        chances[table.least - least :][: len(table.chances)] += float(weight) * table.chances
    return trimmed(least, chances)


def added(left, right):
    if len(left.chances) == 1 or len(right.chances) == 1:
        return Table(left.least + right.least, max(left.chances, right.chances, key=len))
    return trimmed(left.least + right.least, np.convolve(left.chances, right.chances))


def mapped(function, *tables):
    """The law of a function of independent variables. The function takes arrays."""
    grids = np.meshgrid(*(table.least + np.arange(len(table.chances)) for table in tables), indexing="ij", sparse=True)
    chances = reduce(np.multiply.outer, (table.chances for table in tables))
    values = np.broadcast_to(function(*grids), chances.shape).astype(int).ravel()
    return trimmed(int(values.min()), np.bincount(values - values.min(), chances.ravel()))


class Copies:
    """The sums of any number of copies of one law."""

    def __init__(self, item):
        self.sums = [point(0), item]

    def __call__(self, count):
        if count.least < 0:
            raise NegativeState
        while len(self.sums) < count.least + len(count.chances):
            self.sums.append(added(self.sums[-1], self.sums[1]))
        return mixed((chance, self.sums[value]) for value, chance in items(count))


def poisson(mean):
    return trimmed(0, stats.poisson.pmf(np.arange(TERMS), float(mean)))


def negative_binomial(successes, mean):
    ratio, counts = mean / (successes + mean), np.arange(1, TERMS)
    factors = float(ratio) * (float(successes) + counts - 1) / counts
    return trimmed(0, float(1 - ratio) ** float(successes) * np.cumprod([1, *factors]))


def listed(chances):
    return trimmed(0, np.array(chances, float))


Time = namedtuple("Time", "events")
"""A continuous time, known by the law of the Poisson events in it at a given rate."""

FAMILIES = {
    "poisson": poisson,
    "bernoulli": lambda chance: listed([1 - chance, chance]),
    "binomial": lambda trials, chance: Copies(listed([1 - chance, chance]))(point(int(trials))),
    "geometric": lambda mean: negative_binomial(1, mean),
    "negative_binomial": negative_binomial,
    "uniform": lambda low, high: Table(int(low), np.full(int(high - low) + 1, 1 / float(high - low + 1))),
    "compound": lambda count, item: Copies(item)(count),
    "mixture": lambda weights, laws: mixed(zip(weights, map(as_table, laws))),
    "erlang": lambda phases, rate: Time(lambda events: negative_binomial(phases, events * phases / rate)),
    "constant": lambda length: Time(lambda events: poisson(events * length)),
}


def as_table(value):
    return listed(value) if isinstance(value, list) else point(int(value)) if isinstance(value, Fraction) else value


def constant(node, names):
    """A number, a list or a law, from a tree in which nothing is random."""
    match node:
        case ast.Constant(value):
            return Fraction(str(value))
        case ast.Name(name):
            return names[name]
        case ast.List(elements):
            return [constant(element, names) for element in elements]
        case ast.BinOp(left, operation, right):
            return ARITHMETIC[type(operation)](constant(left, names), constant(right, names))
        case ast.UnaryOp(ast.USub(), operand):
            return -constant(operand, names)
        case ast.UnaryOp(ast.Not(), operand):
            return int(not constant(operand, names))
        case ast.BoolOp(operation, operands):
            return int((all if isinstance(operation, ast.And) else any)(constant(each, names) for each in operands))
        case ast.Compare(left, [relation], [right]):
            return int(RELATIONS[type(relation)](constant(left, names), constant(right, names)))
        case ast.IfExp(condition, then, otherwise):
            return constant(then if constant(condition, names) else otherwise, names)
        case ast.Call(ast.Name(name), arguments, keywords):
            function = (FAMILIES | {"max": max, "min": min, "abs": abs, "sqrt": math.sqrt})[name]
            named = {keyword.arg: constant(keyword.value, names) for keyword in keywords}
            return function(*(constant(argument, names) for argument in arguments), **named)
    raise SyntaxError(ast.unparse(node))


def value_of(text, names):
    """A parameter. Of the pgfs in z, those of Poisson batches and negative binomial laws are known."""
    if match := re.fullmatch(r"exp\((.*)\*\(z\*\*(\d+) - 1\)\)", text):
        return Copies(point(int(match[2])))(poisson(constant(parsed(match[1]), names)))
    if match := re.fullmatch(r"1/sqrt\(\(1 \+ (.*)\*\(1 - z\)\)\*\*(\d+)\)", text):
        successes = Fraction(int(match[2]), 2)
        return negative_binomial(successes, successes * constant(parsed(match[1]), names))
    value = constant(parsed(text), names)
    return listed(value) if isinstance(value, list) else value


@cache
def names_read(node):
    """How often each name is read. The item of a sum is drawn afresh, so only a state in it could count."""
    if isinstance(node, ast.Call):
        return sum(map(names_read, node.args[:1] if node.func.id == "sum" else node.args), Counter())
    own = Counter([node.id] if isinstance(node, ast.Name) else [])
    return sum(map(names_read, ast.iter_child_nodes(node)), own)


@cache
def names_in(node):
    return sorted({part.id for part in ast.walk(node) if isinstance(part, ast.Name)})


class Interpreter:
    """The law of an expression, given the states and those inputs that are used more than once."""

    def __init__(self, parameters):
        self.numbers = {"pi": math.pi}
        for name in sorted(parameters, key=str.isupper):
            self.numbers[name] = value_of(str(parameters[name]), self.numbers)
        self.inputs = {name: value for name, value in self.numbers.items() if isinstance(value, Table)}
        self.tables, self.copies = {}, {}

    def cases(self, nodes, known):
        """The values of the shared inputs with their chances. In each case the expressions are independent."""
        reads = sum(map(names_read, nodes), Counter())
        shared = [name for name, count in reads.items() if count > 1 and name in self.inputs]
        for case in itertools.product(*(items(self.inputs[name]) for name in shared)):
            yield math.prod(chance for _, chance in case), known | dict(zip(shared, (value for value, _ in case)))

    def table(self, node, known):
        key = node, tuple(map(known.get, names_in(node)))
        if key not in self.tables:
            self.tables[key] = self._table(node, known)
        return self.tables[key]

    def _table(self, node, known):
        def apply(function, *operands):
            return mapped(function, *(self.table(operand, known) for operand in operands))

        match node:
            case ast.Name(name) if name in known:
                return point(known[name])
            case ast.Name() | ast.Constant():
                return as_table(constant(node, self.numbers))
            case ast.BinOp(left, ast.Add(), right):
                return added(self.table(left, known), self.table(right, known))
            case ast.BinOp(left, operation, right):
                return apply(ARITHMETIC[type(operation)], left, right)
            case ast.UnaryOp(operation, operand):
                return apply(np.negative if isinstance(operation, ast.USub) else np.logical_not, operand)
            case ast.BoolOp(operation, operands):
                join = np.logical_and if isinstance(operation, ast.And) else np.logical_or
                return apply(lambda *values: reduce(join, values), *operands)
            case ast.Compare(left, [relation], [right]):
                return apply(RELATIONS[type(relation)], left, right)
            case ast.IfExp(condition, then, otherwise):
                outcomes = items(self.table(condition, known))
                return mixed((chance, self.table(then if holds else otherwise, known)) for holds, chance in outcomes)
            case ast.Call(ast.Name("sum"), [count, item]):
                states = {name: value for name, value in known.items() if name not in self.inputs}
                law = self.table(item, states)
                return self.copies.setdefault(id(law), Copies(law))(self.table(count, known))
            case ast.Call(ast.Name("poisson"), [ast.BinOp(rate, ast.Mult(), length)]):
                rate = constant(rate, self.numbers)
                if isinstance(time := self.numbers.get(getattr(length, "id", None)), Time):
                    return time.events(rate)
                return self.copies.setdefault(node, Copies(poisson(rate)))(self.table(length, known))
            case ast.Call(ast.Name("floor"), [ast.BinOp(above, ast.Div(), below)]):
                return apply(np.floor_divide, above, below)
            case ast.Call(ast.Name(name), operands):
                return apply({"max": np.maximum, "min": np.minimum, "abs": np.abs}[name], *operands)
        raise SyntaxError(ast.unparse(node))


Move = namedtuple("Move", "changes rate guard")


def equations(text):
    pairs = (statement.split("' =") for statement in text.split(";") if statement.strip())
    return [Move({name.strip(): parsed(right) for name, right in pairs}, parsed("1"), parsed("1"))]


def transition(text):
    names, outcomes, rate, guard = re.fullmatch(r"(.*?)->(.*) at (.*?)(?: if (?!.* else )(.*))?", text).groups()
    changes = dict(zip(re.findall(r"\w+", names), parsed(f"[{outcomes}]").elts))
    return Move(changes, parsed(rate), parsed(guard or "1"))


def steps_of(text):
    """The moves of each step in turn. Only a cycle has several steps."""
    if "->" in text:
        return [list(map(transition, text.split(";")))]
    opening, *stages = re.split(r"(?:repeat (\d+)|then):", text)
    if not stages:
        return [equations(opening)]
    return [step for count, body in zip(stages[::2], stages[1::2]) for step in [equations(body)] * int(count or 1)]


class Chain:
    """A state is the step of the cycle, and then the value of each variable."""

    def __init__(self, text, parameters):
        self.interpreter, self.steps = Interpreter(parameters), steps_of(text)
        self.names = list(dict.fromkeys(name for step in self.steps for move in step for name in move.changes))
        self.row = cache(self._row)

    def _row(self, state):
        interpreter, known = self.interpreter, dict(zip(self.names, state[1:]))
        targets, weights = [np.array([state])], [np.zeros(1)]
        for move in self.steps[state[0]]:
            numbers = interpreter.numbers | known
            if not constant(move.guard, numbers) or (rate := float(constant(move.rate, numbers))) <= 0:
                continue
            for chance, case in interpreter.cases(move.changes.values(), known):
                tables = [point((state[0] + 1) % len(self.steps))]
                tables += [
                    interpreter.table(move.changes[name], case) if name in move.changes else point(known[name])
                    for name in self.names
                ]
                joint = reduce(np.multiply.outer, (table.chances for table in tables)) * chance * rate
                targets.append(np.argwhere(joint) + [table.least for table in tables])
                weights.append(joint[joint > 0])
        targets = np.concatenate(targets)
        if targets.min() < 0:
            raise NegativeState
        return targets, np.concatenate(weights)

    def law(self, cut):
        """The states, their long-run shares, and the chance of coming near the cut before settling.

        A value past the cut comes back by multiples of 12, which keeps it on its lattice.
        """
        shape = (len(self.steps), *[cut] * len(self.names))
        places, codes, rows = {0: 0}, [0], []
        for code in codes:
            targets, weights = self.row(tuple(map(int, np.unravel_index(code, shape))))
            folded = np.where(targets < cut, targets, cut - 12 + (targets - cut) % 12)
            reached = np.ravel_multi_index(folded.T, shape).tolist()
            for target in reached:
                if target not in places:
                    places[target] = len(codes)
                    codes.append(target)
            rows.append((list(map(places.get, reached)), weights))
            if len(codes) > 2600:
                raise Unsettled(escapes=False)
        matrix = np.array([np.bincount(columns, weights, len(codes)) for columns, weights in rows])
        states, law = np.array(np.unravel_index(codes, shape)).T, long_run(matrix)
        astray = (states[:, 1:] >= cut - 12).any(axis=1) & (law == 0)
        stopped = matrix * ((law == 0) & ~astray)[:, None]
        return states, law, long_run(stopped)[astray].sum() if astray.any() and law[0] == 0 else 0


def long_run(matrix):
    """From state 0, with each closed class weighed by the chance of ending in it."""
    count, labels = connected_components(sparse.csr_array(matrix > 0), connection="strong")
    sources, targets = np.nonzero(matrix)
    left = set(labels[sources[labels[sources] != labels[targets]]].tolist())
    closed = [labels == label for label in range(count) if label not in left]
    shares = np.ones(1)
    if len(closed) > 1:
        passing = ~np.any(closed, axis=0)
        size = passing.sum()
        restarted = np.zeros((size + len(closed),) * 2)
        restarted[:size, :size] = matrix[passing][:, passing]
        restarted[:size, size:] = matrix[passing] @ np.array(closed).T
        restarted[size:, 0] = 1
        shares = stationary(restarted)[size:]
    law = np.zeros(len(matrix))
    for members, share in zip(closed, shares / shares.sum()):
        law[members] = share * stationary(matrix[members][:, members])
    return law


def stationary(matrix):
    """By the elimination of Grassmann, Taksar and Heyman (1985)."""
    matrix, law = matrix.copy(), np.ones(len(matrix))
    with np.errstate(all="ignore"):
        for state in range(len(matrix) - 1, 0, -1):
            matrix[:state, state] /= matrix[state, :state].sum()
            top, left = np.argmax(matrix[:state, state] > 0), np.argmax(matrix[state, :state] > 0)
            matrix[top:state, left:state] += np.outer(matrix[top:state, state], matrix[state, left:state])
        for state in range(1, len(matrix)):
            law[state] = law[:state] @ matrix[:state, state]
            law[: state + 1] /= max(law[state], 1)
    if not np.isfinite(law).all():
        raise Unsettled(escapes=False)
    return law / law.sum()


def measured(chain, states, law, measure):
    """Such as X.mean, min(X, 2).pmf(1) or cov(X, Y), at the start of the cycle."""
    first = states[:, 0] == 0
    states, law = states[first, 1:], law[first] / law[first].sum()
    if match := re.fullmatch(r"cov\((\w+), (\w+)\)", measure):
        one, other = (states[:, chain.names.index(name)] for name in match.groups())
        return law @ ((one - law @ one) * (other - law @ other))
    subject, kind, argument = re.fullmatch(r"(.*)\.(\w+)(?:\((\d+)\))?", measure).groups()
    node = parsed(subject)
    values = np.array([int(constant(node, dict(zip(chain.names, state)))) for state in states.tolist()])
    if kind == "variance":
        values = values - values[law.argmax()]  # A law that is nearly a constant would lose its digits.
        return law @ (values - law @ values) ** 2
    relations = {"pmf": operator.eq, "tail": operator.gt, "cdf": operator.le}
    return law @ (relations[kind](values, int(argument)) if kind in relations else values ** float(argument or 1))


def solve(text, parameters, measures):
    """The measures to about 9 digits, and the number of states that reach the cut."""
    chain, before, crowded = Chain(text, parameters), None, False
    for cut in (24, 36, 60, 108, 204, 396):
        try:
            states, law, astray = chain.law(cut)
        except Unsettled:
            break
        values = np.array([measured(chain, states, law, measure) for measure in measures])
        at_cut = states[:, 1:] >= cut - 12
        lost = law[at_cut.any(axis=1)].sum() + astray
        if before is not None and lost < 1e-11 and np.allclose(values, before, rtol=1e-8, atol=0):
            return dict(zip(measures, values.tolist())), int(at_cut.any(axis=0).sum())
        before, crowded = values, lost > 0.3 and cut > 100
    raise Unsettled(escapes=crowded)
