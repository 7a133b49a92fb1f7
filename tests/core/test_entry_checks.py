"""Whatever the generated code assumes of its input, it checks."""

import numpy as np
import pytest
import scipy.sparse

from tests.oracle import assert_derivatives, compiled

X = np.array([0.3, 0.7, 1.1])


def adjoint(source, *args, **keywords):
    with compiled(source, "f", declarations=keywords.pop("declarations", ())) as (_, generated, _):
        return generated.f_adj(*args, **keywords)


def test_a_declared_type():
    with pytest.raises(TypeError, match=r"`x` is float64\[3\], but .* float64\[:, :\]"):
        adjoint("def f(x): return x * x", X, return_hat=X, declarations=(("x", "float64[:,:]"),))


def test_sizes_that_are_declared_equal():
    declarations = (("x", "float64[n]"), ("y", "float64[n]"))
    with pytest.raises(TypeError, match="`y`"):
        adjoint("def f(x, y): return x * y", X, X[:1], return_hat=X, declarations=declarations)


def test_an_overwritten_argument_shares_no_memory():
    x = X.copy()
    with pytest.raises(ValueError, match="`x` is written to"):
        adjoint("def f(x, y):\n    x[0] = y[1] ** 2", x, x[::-1], x_hat=X.copy())


def test_hats_share_no_memory():
    hat = np.zeros(3)
    with pytest.raises(ValueError, match="share memory"):
        adjoint("def f(x, y): return np.sin(x) * np.cos(y)", X, X, return_hat=X, x_hat=hat, y_hat=hat)


@pytest.mark.parametrize("source", ["def f(x): return np.sin(x)", "def f(x):\n    x *= x\n    return x"])
def test_some_seed_is_given(source):
    with pytest.raises(ValueError, match="no seed"):
        adjoint(source, X, return_hat=None)


def test_a_seed_has_the_shape_of_the_result():
    with pytest.raises(ValueError, match="shape"):
        adjoint("def f(x): return np.sin(x)", X, return_hat=X[:2])


def test_floats_are_not_stored_in_integers():
    source = "def f(x):\n    y = np.zeros_like(x)\n    y[0] = np.sin(x[1])\n    return y"
    with pytest.raises(TypeError, match="integer array"):
        adjoint(source, np.arange(3), return_hat=X)


def test_a_matrix_class_in_a_container_is_not_taken_for_an_array():
    operators = {"k": scipy.sparse.csr_matrix(np.triu(np.ones((3, 3))))}
    with pytest.raises(TypeError, match="matrix class"):
        adjoint("def f(x, operators): return operators['k'] * x", X, operators, return_hat=X)


def test_a_global_that_a_helper_builds_is_known_to_be_sparse():
    source = """
        import scipy.sparse

        def build():
            return scipy.sparse.csr_matrix(2 * np.eye(3) + np.eye(3, k=1))

        STIFFNESS = build()

        def f(x, dt):
            return (dt * STIFFNESS) @ x + STIFFNESS * x
    """
    assert_derivatives(source, "f", dict(x=X, dt=0.3))


def test_globals_are_read_at_the_call_and_keep_their_type():
    with compiled("SCALE = 2.0\ndef f(x: float): return SCALE * x", "f") as (forward, generated, _):
        forward.SCALE = 5.0
        assert generated.f_adj(1.0, return_hat=1.0) == {"x": 5.0}
        forward.SCALE = X
        with pytest.raises(TypeError, match="`SCALE`"):
            generated.f_adj(1.0, return_hat=1.0)


def test_a_global_table_keeps_holding_numbers():
    with compiled("P = {'k': 2.0}\ndef f(x: float): return P['k'] * x", "f") as (forward, generated, text):
        assert "_unbroadcast" not in text
        forward.P["k"] = 5
        assert generated.f_adj(1.0, return_hat=1.0) == {"x": 5.0}
        forward.P["k"] = X
        with pytest.raises(TypeError, match="`P`"):
            generated.f_adj(1.0, return_hat=1.0)


@pytest.mark.parametrize(
    "steps",
    [
        "add(dict(TABLE), x)",
        "item = TABLE['a']; item += x",
        "item = list(TABLE.values())[0]; item[:] = x",
        "own = {'a': np.ones(3)}; share(own); add(own, x)",
    ],
)
def test_an_array_in_a_global_table_is_not_updated(steps):
    source = f"""
        TABLE = {{"a": np.ones(3), "k": 2.0}}
        def share(table):
            table["a"] = TABLE["a"][::-1]
        def add(table, x):
            item = table["a"]
            item += x
        def f(x):
            {steps}
            return TABLE["a"] * x
    """
    with pytest.raises(AssertionError, match="`item` may be a global array"):
        adjoint(source, np.ones(3), return_hat=np.ones(3))


@pytest.mark.parametrize(
    "value",
    ["min(losses, key=losses.get)", "sum(k * v for k, v in losses.items())", "sum(dict([(x[0], 1)]))"],
)
def test_a_derivative_is_not_lost_in_the_keys_of_a_dict(value):
    source = f"def f(x):\n    losses = {{k: k * k for k in x}}\n    return {value}"
    with compiled(source, "f") as (_, generated, _):
        with pytest.raises(TypeError, match="keys of a dict"):
            generated.f_adj(X, return_hat=1.0)
        with pytest.raises(TypeError, match="keys of a dict"):
            generated.f_tan(X, x_dot=X)


@pytest.mark.parametrize(
    ("value", "a", "b"),
    [
        ("np.std(a + b) * np.dot(a, b)", [1.0, 2.0], [3.0, 5.0]),
        ("np.std(a * b) * np.mean(a)", [1.0, 2.0], 2),
        ("np.std(a + a[:1]) * np.mean(a) * b", [1.0, 2.0], 2.0),
        ("np.std(a[0] + a[1]) * np.trace(a) * b", [[1.0, 2.0], [3.0, 5.0]], 2.0),
        ("sum(np.std(row + (b,)) for row in a) * np.mean(a)", [(1.0, 2.0), (3.0, 5.0)], 2.0),
    ],
)
def test_a_list_is_not_made_an_array_where_that_changes_an_operator(value, a, b):
    with pytest.raises(TypeError, match="`a` is list"):
        adjoint(f"def f(a, b): return {value}", a, b, return_hat=1.0)


def test_an_entry_keeps_a_default_whose_global_has_moved_on():
    source = "W = np.ones(2)\ndef f(v, w=W): return v * w\nW = W + 1"
    assert adjoint(source, np.ones(2), return_hat=np.ones(2))["v"].tolist() == [1.0, 1.0]


def test_a_list_will_do_beside_an_array():
    assert_derivatives("def f(a, b): return a * b + b", "f", dict(a=[1.0, 2.0], b=np.ones(2)))


def test_an_optional_callback_must_be_left_out():
    source = "def f(x, callback=None):\n    if callback:\n        callback(x)\n    return x * x"
    assert adjoint(source, 3.0, return_hat=1.0)["x"] == 6.0
    with pytest.raises(TypeError, match="`callback` must be None"):
        adjoint(source, 3.0, print, return_hat=1.0)


def test_a_sequence_after_a_star_has_the_expected_length():
    with pytest.raises(AssertionError, match="2 items"):
        adjoint("def f(ends): return np.linspace(*ends)", (0.0, 1.0, 5), return_hat=np.ones(5))


@pytest.mark.parametrize("value", ["p['a'] + p['b']", "p['a'] * 2", "p['a'] + p['fixed']"])
def test_lists_in_an_argument_are_not_taken_for_arrays(value):
    p = {"a": [1.0], "b": [2.0], "fixed": [3, 4]}
    with pytest.raises(TypeError, match="joined or repeated"):
        adjoint(f"def f(p): return np.mean({value})", p, return_hat=1.0)


def test_a_method_is_the_one_that_was_differentiated():
    class Other:
        def rate(self, x):
            return x

    source = "class Decay:\n    def rate(self, x): return -x * x\ndef f(x, law): return law.rate(x)"
    with pytest.raises(AssertionError, match="generated for a Decay"):
        adjoint(source, 1.0, Other(), return_hat=1.0)


@pytest.mark.parametrize("declarations", [(), (("x", "float32[:]"),)])
def test_float32_stays_float32(declarations):
    x = X.astype(np.float32)
    source = "def f(x): return np.sum(2.0 * np.sin(x[1:]) ** 2) * x / 3"
    with compiled(source, "f", declarations=declarations) as (_, generated, _):
        assert generated.f_adj(x, return_hat=x)["x"].dtype == np.float32
        assert generated.f_tan(x, x_dot=x)[1].dtype == np.float32


@pytest.mark.parametrize("growth", ["work += [v * v]", "grow(work, v)", "alias.append(v * v)"])
def test_a_list_keeps_its_length_while_it_is_looped_over(growth):
    source = (
        "def grow(items, v): items.append(v * v)\n"
        "def f(x):\n    alias = work = [x]\n    for v in work:\n"
        f"        if v > 0.1: {growth}\n    return sum(work)"
    )
    assert adjoint(source, 0.05, return_hat=1.0)["x"] == 1.0
    with pytest.raises(AssertionError, match="changed length while it was looped over"):
        adjoint(source, 0.8, return_hat=1.0)


def test_what_a_generator_updates_after_yielding_it_is_a_number():
    source = """
        def totals(rows):
            total = 0.0
            for row in rows:
                total += row
                yield total
        def f(x):
            return sum(t * t for t in totals(x))
    """
    with compiled(source, "f") as (_, generated, _), pytest.raises(AssertionError, match="yield a copy"):
        generated.f_adj(np.ones((3, 2)), return_hat=np.ones(2))


def test_an_enum_in_a_record_is_left_as_it_is():
    source = """
        import dataclasses, enum
        Grade = enum.Enum("Grade", {"FINE": 2.0})
        @dataclasses.dataclass
        class Part:
            size: float
            grade: Grade
        def f(part):
            return part.size * part.grade.value
    """
    with compiled(source, "f") as (forward, generated, _):
        hat = generated.f_adj(forward.Part(1.5, forward.Grade.FINE), return_hat=1.0)["part"]
        assert (hat.size, hat.grade, forward.Grade.FINE.value) == (2.0, None, 2.0)


def test_a_global_array_is_not_held_while_it_changes():
    source = """
        WORK = np.ones(3)
        def refill(value):
            WORK[:] = value
        def f(x):
            head = WORK[:2]
            refill(3.0)
            return x * head
    """
    with (
        compiled(source, "f") as (_, generated, _),
        pytest.raises(AssertionError, match="`head` may refer to"),
    ):
        generated.f_adj(np.ones(2), return_hat=np.ones(2))


def test_an_iterator_does_not_reuse_its_array():
    source = """
        class Frames:
            def __iter__(self):
                frame = np.zeros(2)
                for _ in range(3):
                    frame += 1
                    yield frame
        def f(x):
            for frame in Frames():
                x = x * frame
            return x
    """
    with compiled(source, "f") as (_, generated, _), pytest.raises(ValueError, match="reuses an array"):
        generated.f_adj(np.ones(2), return_hat=np.ones(2))


def test_a_checkpoint_leaves_globals_as_the_model_does():
    source = """
        RNG, CLOCK = np.random.default_rng(0), np.zeros(1)
        def f(x):
            # adjgen: checkpoint(snapshots=2)
            for _ in range(6):
                CLOCK[0] += 1
                x = x * RNG.normal() * CLOCK[0]
            return x
    """
    draws = np.random.default_rng(0).normal(size=7)
    with compiled(source, "f") as (forward, generated, _):
        assert generated.f_adj(1.0, return_hat=1.0)["x"] == pytest.approx(720 * np.prod(draws[:6]))
        assert (forward.CLOCK[0], forward.RNG.normal()) == (6, draws[6])
