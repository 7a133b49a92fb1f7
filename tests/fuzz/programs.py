"""A Hypothesis strategy for random programs, which fills the holes of the grammar's forms."""

import re
import textwrap
from dataclasses import dataclass, field, replace

from hypothesis import strategies as st

from tests.fuzz.grammar import EXPRESSIONS, HEADER, PARAMETERS, RESULTS, STATEMENTS, WORDS

HOLE = re.compile(r"\{([!=+]?)([A-Za-z]+)(?::(\w))?(\d?)\}")
THEMES = [theme for theme in STATEMENTS if theme not in ("plain", "control")]
TAPE_BYTES = 700


@dataclass(frozen=True)
class Program:
    """A module with a function `f`, and how to compile it."""

    source: str
    typed: bool = False
    wrt: tuple[str, ...] = ()


@dataclass
class Scope:
    result: str  # the kind that the function returns
    suffix: str = ""  # keeps a closure's own names apart from those that it captures
    kinds: dict = field(default_factory=dict)  # of the variables that are certainly bound
    captured: frozenset = frozenset()
    closures: tuple = ()
    in_loop: bool = False
    nesting: int = 0

    def inner(self, **changes):
        return replace(self, **{"kinds": dict(self.kinds), "nesting": self.nesting + 1, **changes})

    def variables(self, kind, to_rebind=False):
        return [n for n, k in self.kinds.items() if k == kind and not (to_rebind and n in self.captured)]


class Writer:
    """Each choice takes one byte from the tape. Zeros, and a tape that has run out, choose the simplest."""

    def __init__(self, tape):
        self.tape = iter(tape)
        self.themes = ["plain", *dict.fromkeys(self.pick(THEMES) for _ in range(self.pick([1, 2, 2, 3])))]
        self.themes += ["control"] * self.pick([0, 1, 1, 1])
        self.statements = {form: n for theme in self.themes for form, n in STATEMENTS[theme].items()}
        self.budget = self.pick([3, 4, 5, 6, 8, 10, 14])
        self.helpers, self.definitions, self.serial = [], [], 0

    def pick(self, choices):
        return choices[next(self.tape, 0) * len(choices) // 256]

    def program(self):
        offered = {n: k for theme in self.themes for n, k in PARAMETERS.get(theme, {}).items()}
        kinds = {
            n: k for n, k in offered.items() if n == "x" or self.pick([0, 1, 1] if k in "vsim" else [0, 1])
        }
        scope = Scope(self.pick("sssssvvvatnld"), kinds=dict(kinds))
        lines = [self.statement(scope)]
        while self.budget > 0:
            lines.append(self.statement(scope))
        body = "\n".join([*lines, self.final_return(scope)])
        names = [name for name in kinds if name == "x" or re.search(rf"\b{name}\b", body)]
        wrt = (
            tuple(n for n in names if kinds[n] in "svmlqdt" and self.pick([0, 1]))
            if self.pick([0, 0, 1])
            else ()
        )
        source = "\n\n".join([HEADER, *self.definitions, definition("f", names, body)])
        return Program(source, self.pick([False, True]), wrt)

    def final_return(self, scope):
        """Most results depend on several variables, so that few statements are dead."""
        line = self.fill("return " + RESULTS[scope.result], scope)
        if scope.result in "sv":
            reads = {"s": "{}", "l": "np.sum({0}[0] * {0}[-1])", "q": "sum({})", "t": "{0}[0][1] * {0}[1]"}
            reads |= {"d": '{0}["u"][1] * {0}["c"]', **dict.fromkeys("vmp", "np.sum(np.sin({}))")}
            seen = [reads[k].format(n) for n, k in scope.kinds.items() if k in reads and self.pick([0, 1])]
            line = " + ".join([line, *seen[-4:]])
        return line

    def statement(self, scope):
        self.budget -= 1
        is_full = self.budget < 1 or scope.nesting > 2
        forms = {
            f: n for f, n in self.statements.items() if not (is_full and re.search("loop|block|closure", f))
        }
        return self.fill(self.form(forms, scope, 2), scope)

    def block(self, scope, ending=None):
        lines = [self.statement(scope) for _ in range(self.pick([1, 1, 2, 2, 3]) if self.budget > 0 else 1)]
        return "\n".join(lines + ([self.fill(ending, scope)] if ending else []))

    def form(self, forms, scope, depth):
        usable = [
            form for form, weight in forms.items() if self.fits(form, scope, depth) for _ in range(weight)
        ]
        return self.pick(usable or list(forms)[:1])

    def fits(self, form, scope, depth):
        for mark, name, _, _ in HOLE.findall(form):
            if name in EXPRESSIONS and mark in ("", "!") and not scope.variables(name, mark == "!"):
                return False
            if name.isupper() and depth < 0 and name != "I" or depth < -1 and name == "I":
                return False
            if name == "call" and (depth < 1 or not {"calls", "closures"} & set(self.themes)):
                return False
        return True

    def fill(self, form, scope, depth=2):
        """Names that the form binds come into scope only for its block, and after it."""
        repeated, bound, block_only = {}, {}, {}

        def text(match):
            mark, name, kind, digit = match.groups()
            if digit and (name, digit) in repeated:
                return repeated[name, digit]
            if mark in ("=", "+"):
                found = f"{name}{self.pick([0, 1, 2])}{scope.suffix}"
                if mark == "=":
                    found = self.pick([found, self.pick(scope.variables(name, True) or [found])])
                (bound if mark == "=" else block_only)[found] = name
            elif name in ("loop", "block"):
                kinds = scope.kinds | bound | (block_only if name == "loop" else {})
                found = indented(
                    self.block(scope.inner(kinds=kinds, in_loop=scope.in_loop or name == "loop"))
                )
            else:
                found = self.hole(mark, name, kind, scope, depth)
            repeated[name, digit] = found
            return found

        filled = HOLE.sub(text, form)
        scope.kinds |= bound
        return filled

    def hole(self, mark, name, kind, scope, depth):
        if name in WORDS:
            return self.pick(WORDS[name])
        if name in EXPRESSIONS:
            return self.pick(scope.variables(name, mark == "!"))
        if name == "call":
            return self.call(kind, scope)
        if name == "closure":
            return self.closure(scope)
        if name == "count":
            return self.fresh("count")
        if name == "exit":
            ending = self.pick(
                ["return " + RESULTS[scope.result], *["break", "continue"] * 2 * scope.in_loop]
            )
            return indented(
                self.block(scope.inner(), ending) if self.pick([0, 1]) else self.fill(ending, scope)
            )
        depth -= self.pick([2, 1, 1])
        return self.fill(self.form(EXPRESSIONS[name.lower()], scope, depth), scope, depth)

    def fresh(self, stem):
        self.serial += 1
        return f"{stem}{self.serial}"

    def call(self, result, scope):
        known = [signature for signature in [*self.helpers, *scope.closures * 3] if signature[2] == result]
        if known and (self.budget < 0 or self.pick([1, 1, 0])):
            name, kinds, _ = self.pick(known)
        elif self.budget < -3:
            return self.fill(RESULTS[result].join("()") if result != "n" else "pass", scope, 0)
        else:
            signature, text = self.function("helper", Scope(result), "v")
            name, kinds, _ = signature
            self.helpers.append(signature)
            self.definitions.append(text)
        holes = [
            "{A}" if kind == "v" and self.pick([1, 1, 0]) else "{" + kind.upper() + "}" for kind in kinds
        ]
        return self.fill(f"{name}({', '.join(holes)})", scope, 1)

    def closure(self, scope):
        result, shared = self.pick("nsva"), self.pick([[], [], [], scope.variables("s", True)[:1]])
        captured = frozenset(scope.kinds) - set(shared)
        inner = scope.inner(result=result, suffix=scope.suffix + "c", captured=captured, in_loop=False)
        signature, text = self.function("inner", inner, "", "".join(f"nonlocal {name}\n" for name in shared))
        scope.closures += (signature,)
        use = "{call:n}" if result == "n" else f"{{={result.replace('a', 'v')}}} = {{call:{result}}}"
        return text + self.fill(use, scope)

    def function(self, stem, scope, kinds, preamble=""):
        offered = "vvssp" + "".join(
            k for theme in self.themes[1:] for k in PARAMETERS.get(theme, {}).values()
        )
        kinds += "".join(self.pick(offered) for _ in range(self.pick([0, 1, 1, 2])))
        parameters = {f"{kind}{place}{scope.suffix}": kind for place, kind in enumerate(kinds)}
        scope.kinds |= parameters
        body = preamble + self.block(scope, scope.result != "n" and "return " + RESULTS[scope.result])
        name = self.fresh(stem)
        return (name, kinds, scope.result), definition(name, parameters, body)


def indented(text):
    return "\n" + textwrap.indent(text, "    ")


def definition(name, parameters, body):
    return f"def {name}({', '.join(parameters)}):{indented(body)}\n"


def programs():
    return st.binary(min_size=TAPE_BYTES, max_size=TAPE_BYTES).map(lambda tape: Writer(tape).program())
