"""What cannot be differentiated is refused with its place, the reason and a remedy."""

import textwrap

import pytest

from adjgen.errors import Refusal
from tests.oracle import compiled

# The line that the refusal must point at ends in a comment with the words that it must contain.
PROGRAMS = """
import somewhere
def f(x):
    return somewhere.solve(x)  # cannot differentiate `solve` of an active value

TOTAL = np.zeros(1)
def f(x):
    TOTAL[0] = x  # an active value is stored in the global `TOTAL`
    return x

def f(x):
    squares = (v * v for v in x)
    return sum(squares) + sum(squares)  # may be run through twice

def f(x):
    total = 0.0
    pairs = zip(x, x)
    for _ in range(2):
        for a, b in pairs:  # may be run through twice
            total = total + a * b
    return total

def states(rates):
    u = np.zeros(3)
    for _ in range(2):
        u += rates  # after it has yielded it
        yield u
def f(x):
    return sum(u * u for u in states(x))

class Holder:  # a variable that it captures is set again
    def __init__(self, g):
        self.g = g
def f(x):
    k = 2.0
    holder = Holder(lambda v: v * k)
    k = 3.0
    return x * holder.g(1.0)

def f(x):
    cells = np.nditer(np.ones(3), flags=["c_index"])  # the state of `nditer`
    return sum(x[cells.index] for _ in cells)

def scaled(v, k=2.0):
    return v * k
scaled.__defaults__ = (3.0,)
def f(x):
    return scaled(x)  # cannot differentiate `scaled`

def f(x):
    w = np.ones(3)
    y, options = x * w, dict(out=w)
    np.add(w, 1.0, **options)  # writes into an argument
    return y * w

def spread(values):
    low = min(values)
    return max(values) - low  # may be run through twice
def f(x):
    return spread(map(np.sin, x))

def f(x, c):
    scaled = (c * v for v in x)
    squares = (v * v for v in scaled)
    c = c * c
    return sum(squares)  # what it reads changes

def squares(x):
    return (v * v for v in x)
def f(x):
    later = squares(x)
    x[1] *= 3
    return sum(later)  # what it reads changes

def f(x):
    for k, v in enumerate(map(np.sin, x)):  # what it reads changes
        x[-k] += v

def f(x):
    table = {"a": x}
    values = table.values()
    table["a"] = x * x
    return sum(values)  # what it reads changes

def f(x):
    rng, total = np.random.default_rng(0), 0.0
    for v in (u * rng.normal() for u in x):  # has side effects
        total = total + v * rng.normal()
    return total

def f(x):
    rows = [(k * v for v in x) for k in range(3)]  # is kept in a container
    return [sum(row) for row in rows]

import itertools
def f(x):
    for k, (a, b) in enumerate(itertools.pairwise(x)):  # `x` is changed while `itertools`
        x[k + 1] = a * b

def squared(x, work=np.zeros(4)):
    work[:] = x * x
    return work
def f(x):
    return squared(x) * squared(2 * x)  # the default of `work` is shared

import functools
@functools.cache
def table(n):
    return np.ones(n)
def f(x):
    weights = table(4)
    weights[:] = x  # may be a global array
    return table(4)

def f(x):
    np.trace(x, 0, 0, 1, None, x)  # pass it as `out=`

import functools
class Body:
    def __init__(self, mass):
        self.mass = mass
    @functools.cached_property
    def weight(self):
        return 9.8 * self.mass
def f(x):
    body = Body(x)
    before = body.weight  # may be stale, since `mass` changes
    body.mass = 2 * x
    return before + body.weight

def f(x, g):
    for _ in range(2):  # the function `g` changes from one trip to the next
        x = x * g(1.0)
        g = lambda u: 2 * u
    return x

def f(x):
    return eval("x * x")  # `eval` hides which variables

def f(x):
    return x * wieght  # `wieght` is not defined

def f(x):
    return float(str(x))  # of an active value

def f(x):
    items = [x]
    for item in items:  # `items` changes length while it is looped over
        items.append(item)
    return items

def f(x):
    items = [x, x]
    for k, item in enumerate(items):  # `items` changes length while it is looped over
        x = k * items.pop()
    return x

def states(x):
    for _ in range(3):
        x *= x
        yield x
def f(x):
    return sum(states(x))  # the generator `states` changes something between its items

def states(x):
    for _ in range(3):
        x = x * x
        yield x
def f(x):
    for state in states(x):  # this loop changes what its generator may be using
        state *= 2.0
    return state

def halve(x):
    x /= 2
    return x
def f(x):
    try:  # the statement under this `try` has side effects
        y = halve(x)
    except ValueError:
        y = x
    return y

TABLE = {"a": 1.0}
def f(x):
    table = TABLE if x[0] > 0 else dict(TABLE)
    table["a"] = x[0]  # may be a global array
    return TABLE["a"] * x

class Settings:
    pass
def f(x):
    fields = vars(Settings())  # changes with its object
    fields["x"] = x
    return x

class Quaternion:
    def __init__(self, w):
        self.w = w
    def __mul__(self, other):
        return Quaternion(self.w + other.w)
def f(x):
    return (Quaternion(x) * Quaternion(1.0)).w  # `Quaternion`, which defines `__mul__`

def f(x):
    table = np.zeros(2, dtype=[("a", float)])
    table["a"] = x  # a structured array
    return table["a"]

import somewhere
def f(x):
    return list(map(somewhere.solve, x))  # cannot differentiate `solve`

def f(x):
    # adjgen: checkpoint(snapshots=0)  # must be a positive whole number
    for _ in range(3):
        x = x * x
    return x

def f(x):
    # adjgen: pasive  # did you mean `passive`?
    return x * x
""".strip().split("\n\n")


def refusal_of(source, **options):
    with pytest.raises(Refusal) as caught, compiled(source, "f", **options):
        pass
    return caught.value


@pytest.mark.parametrize("source", PROGRAMS, ids=lambda source: source.rpartition("  # ")[2].split("\n")[0])
def test_a_refusal_has_its_place_and_a_remedy(source):
    line = next(line for line in source.split("\n") if "  # " in line.lstrip())
    problem = refusal_of(source).problems[0]
    assert problem.place.text == line
    assert line.rpartition("  # ")[2] in f"{problem.message} {problem.remedy}"
    assert problem.remedy


def test_an_unknown_call_is_offered_both_directives_and_the_signature():
    remedy = (
        refusal_of("import somewhere\ndef f(x, n: int):\n    return somewhere.g(x, n)").problems[0].remedy
    )
    assert "# adjgen: passive" in remedy and "# adjgen: custom(adjoint=g_adj)" in remedy
    assert 'def g_adj(x, n, *, return_hat): return {"x": ...}' in remedy


def test_all_refusals_come_in_one_run():
    source = "import lib\ndef f(x):\n    y = lib.first(x)\n    z = lib.second(x)\n    return y * z"
    assert [problem.place.line for problem in refusal_of(source).problems] == [3, 4]


def test_a_function_under_a_directive_has_no_second_derivative():
    source = textwrap.dedent("""
        def residual(p, x):
            return p**3 - x

        # adjgen: implicit(residual=residual)
        def root(x):
            return x ** (1 / 3)

        def f(x):
            return np.cos(root(x))
    """)
    assert "twice" in str(refusal_of(source, modes=("hvp",)))
