"""What random programs are made of: forms with holes, each with a weight.

A kind is a letter:

    s  scalar      v  float[4]         m  float[4, 4]      p  scalar or float[4], as the run decides
    i  int, 0..3   x  int[4], 0..3     k  bool[4]          c  bool
    l  list of v   q  list of s        d  {"u": v, "c": s}     t  (v, s)
    a  an existing float[4], or a view of one                  h, w  a float[3], and a slice that takes one

`{V}` is an expression of that kind and `{v}` a variable. `{!v}` is a variable that may be rebound, `{=v}` one
that may be new, and `{+v}` one that only the block below sees. Holes with the same digit get the same text.
`{call:v}` calls a helper. Thresholds are odd numbers that no value equals, so that no branch is tied.
"""

import numpy as np

WORDS = {
    "number": ["0.5", "0.3", "0.7", "1.1", "-0.6", "2.0"],
    "threshold": ["0.437", "0.713", "0.129", "0.871", "-0.217"],
    "op": ["*", "+", "-", "*"],
    "fn": ["np.sin", "np.cos", "np.tanh"],
    "w": ["1:", ":-1", ":3", "-3:", ":0:-1", "2::-1"],
    "pair": [":2", "2:", "::2", "1::2", "1:3", "::-2"],
    "index": ["0", "1", "2", "3", "-1"],
    "trips": ["2", "3", "4", "1, 4", "3, 0, -1", "0, 4, 2"],
    "march": ["1, 3", "3", "2, 0, -1", "2, -1, -1", "0, 3, 2"],
    "near": ["t", "t + 1", "t - 1", "t + 1", "t", "0", "-1", "t - 2"],
    "span": [":t", "t:", "t + 1:", ":t + 1", "t - 1:", ":t - 1", "t::-1"],
    "within": ["t", "t + 1", "t + 1, 3", "1, 3", "t, 3", "t, -1, -1"],
    "beside": ["u", "u - 1", "u + 1", "u", "t", "t + 1"],
    "checkpoint": ["checkpoint(snapshots=2)", "checkpoint(snapshots=1)", "checkpoint(snapshots=3)"],
}

# The first form of each kind needs no variable, and ends the recursion.
EXPRESSIONS = {
    "s": {
        "{number}": 1,
        "{s}": 12,
        "{v}[{I}]": 8,
        "{m}[{I}, {I}]": 3,
        "{m}[{I}][{I}]": 1,
        "({S} {op} {S})": 10,
        "{fn}({S})": 6,
        "math.sin({S})": 1,
        "{S} ** 2": 1,
        "({S} / (2.0 + np.cos({S})))": 1,
        "np.mean({V})": 2,
        "np.sum({P})": 3,
        "np.tanh({V} @ {V})": 1,
        "np.sum({v}[{K}])": 1,
        "({S} if {C} else {S})": 1,
        "max({S}, {threshold})": 1,
        "float({S})": 1,
        "{q}[-1]": 4,
        "{q}[0]": 2,
        "sum({q})": 2,
        '{d}["c"]': 4,
        "{t}[1]": 4,
        "{call:s}": 2,
    },
    "v": {
        "np.linspace(0.2, 0.9, 4)": 1,
        "{v}": 10,
        "{A}": 6,
        "({V} {op} {V})": 8,
        "({P} {op} {V})": 5,
        "({V} {op} {S})": 3,
        "{fn}({V})": 7,
        "{A}.copy()": 2,
        "(-{V})": 1,
        "{v}[{X}]": 2,
        "np.where({K}, {V}, {P})": 1,
        "np.tanh({M} @ {V})": 1,
        "np.mean({M}, axis=0)": 1,
        "np.array([{S}, {S}, 0.5, {S}])": 1,
        "np.concatenate(({v}[{pair}], {v}[{pair}]))": 1,
        "np.roll({V}, 1)": 1,
        "np.zeros(4)": 1,
        "np.ones_like({v})": 1,
        "np.full(4, {S})": 1,
        "sum({l})": 2,
        "np.mean(np.array({l}), axis=0)": 1,
        "{call:v}": 2,
    },
    "a": {
        "np.ones(4)": 0,
        "{v}": 12,
        "{v}[::-1]": 3,
        "{v}[:]": 1,
        "{m}[{I}]": 4,
        "{m}[:, {I}]": 3,
        "{m}.T[{I}]": 1,
        "{m}.ravel()[::5]": 1,
        "{m}.reshape(2, 8)[1, 2:6]": 1,
        "{v}.reshape(2, 2).T.ravel()": 1,
        "np.asarray({v})": 1,
        "({v} if {C} else {v})": 2,
        "{l}[-1]": 5,
        "{l}[0]": 3,
        "{l1}[{I} % len({l1})]": 2,
        '{d}["u"]': 6,
        "{t}[0]": 5,
        "{call:a}": 1,
    },
    "h": {
        "np.ones(3)": 0,
        "{v}[{w}]": 8,
        "{m}[{I}, {w}]": 2,
        "({H} {op} {H})": 4,
        "({S} * {H})": 2,
        "{fn}({H})": 3,
        "np.diff({V})": 1,
    },
    "m": {
        "np.eye(4)": 1,
        "{m}": 6,
        "{m}.T": 3,
        "{m}[::-1]": 1,
        "{m}.copy()": 1,
        "np.zeros((4, 4))": 1,
        "np.outer({V}, {V})": 2,
        "({M} {op} {V})": 2,
        "({M} * {v}[:, None])": 1,
        "{fn}({M})": 2,
    },
    "p": {"0.0": 0, "{p}": 8, "{S}": 3, "{V}": 2},
    "i": {
        "{index}": 5,
        "{i}": 12,
        "({i} + 1) % 4": 2,
        "3 - {i} % 4": 1,
        "{x}[{I}]": 2,
        "np.argmax({v} + TILT)": 1,
    },
    "x": {"np.array([2, 0, 2, 1])": 2, "{x}": 8, "{x}[::-1]": 1, "{x}[{x}]": 1, "np.array([3, 1, 0, 2])": 1},
    "k": {"np.array([True, False, True, True])": 1, "{k}": 6, "(~{k})": 1, "({v} > {threshold})": 5},
    "c": {
        "TILT[0] < 1": 0,
        "{S} > {threshold}": 6,
        "{S} < {threshold}": 3,
        "{c}": 4,
        "not {c}": 1,
        "{i} % 2 == 0": 5,
        "{i} > 1": 3,
        "{k}[{I}]": 2,
        "({C} and {C})": 1,
        "({C} or {C})": 1,
    },
    "l": {
        "[np.ones(4)]": 1,
        "[{V}]": 4,
        "[{A}, {V}]": 4,
        "{l}": 2,
        "list({l})": 1,
        "{l}[::-1]": 1,
        "({l} + [{V}])": 1,
        "[{A}] * 2": 1,
        "[np.sin(e) * {S} for e in {l}]": 1,
        "[{V} * (e + 1) for e in range(2)]": 1,
    },
    "q": {"[0.5]": 1, "[{S}]": 3, "[{S}, {S}]": 3, "{q}": 1, "[e * {S} for e in {v}]": 1, "list({v})": 1},
    "d": {'{"u": np.ones(4), "c": 0.5}': 1, '{"u": {V}, "c": {S}}': 6, "dict(u={A}, c={S})": 1, "{d}": 2},
    "t": {"(np.ones(4), 0.5)": 0, "({V}, {S})": 5, "({A}, {S})": 2, "{t}": 1, "{call:t}": 2},
}

# A new array, and loops over `t` that fill it from its own elements. Only some of them need a history.
MARCHES = {
    "{=v1} = np.cos({V})": [
        "{=v1}[{near}] = np.sin({=v1}[{near}] * {S})",
        "{=v1}[{near}] {op}= np.sin({=v1}[{near}]) * {S}{loop}",
        "{=v1}[{near}] = np.sin({=v1}[{near}])\n    {=v1}[{near}] {op}= {=v1}[{near}] ** 2",
        "{=v1}[{near}] = np.sum({=v1}[{span}] ** 2) * {S}",
        "{=v1}[{span}] {op}= np.sin({=v1}[{near}])",
        "for u in range({within}):\n        {=v1}[{beside}] {op}= np.sin({=v1}[{beside}] * {S})",
    ],
    "{=m1} = np.cos(np.outer({V}, {V}))": [
        "{=m1}[{near}] = np.sin({=m1}[{near}] * {V})",
        "{=m1}[{span}, {near}] = np.sum(np.sin({=m1}[{near}, {span}]))",
        "{=v} = {=m1}[{near}]\n    {=m1}[{near}] = np.sin({V}){loop}",
        "for u in range({within}):\n        {=m1}[{near}, {beside}] = np.sin({=m1}[{near}, {beside}] * {S})",
    ],
}

# Each program uses the plain statements and a few other themes, so that those meet often.
STATEMENTS = {
    "plain": {
        "{=s} = {S}": 6,
        "{!s} {op}= {S}": 5,
        "{=v} = {V}": 6,
        "{!v} {op}= {V}": 4,
        "{!v} {op}= {S}": 1,
        "{v}[{I}] = {S}": 4,
        "{v}[{I}] {op}= {S}": 4,
        "{!s1} = {fn}({s1} * {S})": 2,
        "{!v1} = {fn}({v1}) * {P}": 2,
    },
    "scalars": {
        "{!s1}, {!s2} = {s2}, {s1} * {S}": 3,
        "{v1}[{I2}], {v1}[{I3}] = {v1}[{I3}], {v1}[{I2}]": 3,
        "{=s} = {v}[{I}] = {S}": 2,
        "{=s}, _, {=s}, _ = {V}": 1,
        "{!s} /= 2.0 + np.sin({S})": 2,
        "{=i} = {I}": 4,
        "{=c} = {C}": 2,
        "{=p} = 0": 2,
        "{=p} = {P}": 3,
        "{!p} {op}= {P}": 8,
        "{!p1} = {p1} {op} {P}": 4,
        "{=p} = {!p1}\n{!p1} {op}= {V}": 3,
    },
    "slices": {
        "{v}[{w}] = {H}": 6,
        "{v}[{w}] {op}= {H}": 6,
        "{v1}[{w}] {op}= {v1}[{w}]": 2,
        "{v1}[{w}] = {v1}[{w}]": 2,
        "{v}[{pair}] = {S}": 2,
        "{v}[:] = {P}": 3,
        "{v}[:{I}] {op}= {S}": 2,
        "{v}[{pair}], {v}[{pair}] = {v}[{pair}], {v}[{pair}]": 2,
        "{v}.fill({S})": 1,
        "np.multiply({V}, {P}, out={A})": 1,
        "np.copyto({A}, {V})": 1,
    },
    "views": {
        "{=v} = {A}": 10,
        "{!v1}, {!v2} = {v2}, {v1}": 5,
        "{!v1}, {!v2}, {!v3} = {v2}, {v3}, {v1}": 2,
        "{=v} = {=v} = {V}": 2,
        "{A}[{I}] {op}= {S}": 3,
        "{A}[:] = {V}": 3,
        "{v}.reshape(2, 2)[0] {op}= {v}[{pair}]": 2,
        "{v}.reshape(2, 2).T[1] = {S}": 1,
    },
    "matrices": {
        "{=m} = {M}": 6,
        "{!m} {op}= {M}": 2,
        "{m}[{I}] = {P}": 3,
        "{m}[:, {I}] {op}= {V}": 3,
        "{m}[{I}, {I}] {op}= {S}": 3,
        "{m}[{I}][{I}] = {S}": 2,
        "{m}[{w}, {w}] {op}= {m}[{w}, {w}]": 2,
        "{m}[{X}, {X}] = {V}": 1,
        "{m1}[[0, 2]] = {m1}[[2, 0]]": 1,
        "{=v} = {m}[{I}]": 3,
    },
    "indices": {
        "{v}[{X}] = {P}": 4,
        "{v}[{X}] {op}= {P}": 4,
        "np.add.at({A}, {X}, {P})": 3,
        "{v}[{K}] = {S}": 3,
        "{v}[{K}] {op}= {S}": 2,
        "{v}[{K1}] = {V}[{K1}]": 2,
        "{=k} = {K}": 3,
        "{=x} = {X}": 3,
        "{x}[{I}] = {I}": 3,
        "{k}[{I}] = {C}": 2,
    },
    "marching": {
        f"{start}\nfor t in range({{march}}):\n    {body}": 2
        for start, bodies in MARCHES.items()
        for body in bodies
    },
    "lists": {
        "{=l} = {L}": 7,
        "{=q} = {Q}": 4,
        "{l}.append({V})": 8,
        "{q}.append({S})": 8,
        "{l1}.append({V})\n{=v} = {l1}.pop(0)": 2,
        "if len({l1}) > 1:\n    {!v} = {l1}.pop()": 3,
        "if len({q1}) > 1:\n    {!s} *= {q1}.pop()": 3,
        "{l}[-1] = {V}": 4,
        "{l}[0] {op}= {P}": 4,
        "{l}[-1][{I}] = {S}": 3,
        "{q}[0] = {S}": 3,
        "{q}[-1] {op}= {S}": 3,
        "{l1}[0], {l1}[-1] = {l1}[-1], {l1}[0]": 2,
        "{=l1} = [np.sin({V}), np.cos({V})]\nfor _ in range(3):\n    {=l1}[1][:] = {V}\n    {=l1}[0], {=l1}[1] = {=l1}[1], {=l1}[0]": 2,
        "{q}.extend([{S}, {S}])": 1,
        "{!q} += [{S}]": 1,
    },
    "records": {
        "{=d} = {D}": 6,
        "{=t} = {T}": 4,
        '{d}["u"] = {V}': 5,
        '{d}["u"] {op}= {P}': 5,
        '{d}["u"][{I}] = {S}': 3,
        '{d}["c"] = {S}': 3,
        '{d}["c"] {op}= {S}': 3,
        "{t}[0][{I}] {op}= {S}": 3,
        "{=v}, {=s} = {T}": 4,
    },
    "calls": {"{call:n}": 14, "{=v} = {call:a}": 4, "{=v} = {call:v}": 4, "{=s} = {call:s}": 4},
    "closures": {"{closure}": 12, "{call:n}": 4, "{!v} {op}= {call:v}": 4, "{!s} {op}= {call:s}": 4},
    "checkpoints": {
        "# adjgen: {checkpoint}\nfor {+i} in range({trips}):{loop}": 14,
        "{count1} = 0\n# adjgen: {checkpoint}\nwhile {count1} < 4:\n    {count1} += 1{loop}": 4,
    },
    "control": {
        "if {C}:{block}": 5,
        "if {C}:{block}\nelse:{block}": 4,
        "if {C}:{block}\nelif {C}:{block}\nelse:{block}": 1,
        "for {+i} in range({trips}):{loop}": 8,
        "for {+i} in range({i}):{loop}": 2,
        "for {=i} in range({trips}):{loop}": 1,
        "for {+i} in range({trips}):{loop}\nelse:{block}": 1,
        "for {+s} in {A}:{loop}": 1,
        "for {+i}, {+s} in enumerate({V}):{loop}": 1,
        "for {+v}, {+s} in zip({m}, {v}):{loop}": 1,
        "for {+v} in {l}:{loop}": 2,
        "for {+v} in ({A}, {A}):{loop}": 1,
        "{count1} = 0\nwhile {count1} < 3:\n    {count1} += 1{loop}": 1,
        "{count1} = 0\nwhile {count1} < 3 and {C}:\n    {count1} += 1{loop}": 2,
        "{count1} = 0\nwhile True:\n    {count1} += 1\n    if {count1} > 2:\n        break{loop}": 1,
        "if {C}:{exit}": 6,
    },
}

# What a function may return, by the kind of its result. "n" is nothing.
RESULTS = {"s": "{S}", "v": "{V}", "a": "{A}", "t": "{V}, {S}", "n": "", "l": "{L}", "d": "{D}"}

HEADER = "import math\n\nimport numpy as np\n\nTILT = np.array([0.0137, 0.0, 0.0291, 0.0059])\n"

# The parameters that an entry function may take: these always, the others with their theme.
PARAMETERS = {
    "plain": {"x": "v", "y": "v", "a": "s", "b": "s"},
    "scalars": {"gain": "p"},
    "control": {"n": "i", "flag": "c"},
    "matrices": {"grid": "m"},
    "views": {"z": "v", "grid": "m"},
    "indices": {"index": "x", "mask": "k"},
    "lists": {"rows": "l", "values": "q"},
    "records": {"state": "d", "pair": "t"},
}


def inputs():
    """A value for each parameter. They are the same for every program, so its text alone reproduces a fault."""
    rng = np.random.default_rng(0)

    def floats(*shape):
        return rng.uniform(0.2, 1.1, shape) * rng.choice([1, 1, 1, -1], shape)

    return dict(
        x=floats(4),
        y=floats(4),
        z=floats(4),
        a=0.8123,
        b=0.3571,
        gain=0.6431,
        n=2,
        flag=True,
        grid=floats(4, 4),
        index=np.array([1, 3, 1, 0]),
        mask=np.array([False, True, True, False]),
        rows=[floats(4), floats(4)],
        values=floats(3).tolist(),
        state={"u": floats(4), "c": 0.6217},
        pair=(floats(4), 0.9341),
    )
