import pytest

NESTED = """\
import numpy as np


def relax(u, sweeps):
    for _ in range(sweeps):
        u[:] = np.sin(u)


def run(u, steps):
    total = 0.0
    for t in range(steps):
        relax(u, 3)
        if t % 2: total = (
            total + u[0]
        )
    return total


def example_run(rng):
    return dict(u=rng.normal(size=10), steps=5)
"""


def explain(project, *words, status=0):
    """In a process of its own, because measuring turns Numba's compiler off."""
    done = project.python("-m", "adjgen", "explain", *words, status=status)
    return [" ".join(line.split()) for line in (done.stdout + done.stderr).splitlines()]


def test_variables_and_histories_without_running_anything(project):
    project.write("model.py", project.read("model.py") + "raise SystemExit('the model ran')\n")
    lines = explain(
        project, "model.py", "--no-run", "--wrt", "x", "--arg", "x=float64[:]", "--arg", "rate=float"
    )
    assert "x parameter active float[:]" in lines
    assert "rate parameter passive float" in lines
    history = lines.index("history x_hist, of x")
    assert lines[history + 1] == "saved at x = x - rate * x * x"
    assert lines[history + 2].startswith("needed by") and "x_hat" in lines[history + 2]


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_an_example_adds_counts_and_the_loop_to_checkpoint(project, backend):
    types = ["--arg=x=float64[:]", "--arg=rate=float", "--arg=steps=int"]
    lines = explain(project, "model.py", "--backend", backend, *types)
    assert "x parameter active float[:] 7" in lines
    assert "energy local active float 0" in lines
    assert f"history x_hist, of x: {7 * 4 * 8} bytes" in lines
    assert "model.py:6: for t in range(steps):" in lines


def test_a_helper_is_counted_over_all_its_calls(project):
    project.write("nested.py", NESTED)
    lines = explain(project, "nested.py", "-f", "run", "--arg", "u=float64[:]")
    assert "total local active float 2" in lines
    assert "u parameter active float[:] 15" in lines
    assert f"history u_hist, of u: {5 * 3 * 10 * 8:,} bytes" in lines
    assert "nested.py:11: for t in range(steps):" in lines


def test_examples_from_another_file(project):
    project.edit("model.py", "example_decay", "_unused")
    assert "add `def example_decay(rng)`" in explain(project, "model.py")[-1]
    project.write(
        "inputs.py", "def example_decay(rng):\n    return dict(x=rng.random(100), rate=0.1, steps=3)\n"
    )
    assert "history x_hist, of x: 2,400 bytes" in explain(project, "model.py", "--examples", "inputs.py")


def test_a_broken_example_is_reported_below_the_rest(project):
    project.edit("model.py", "steps=7", "steps=1 / 0")
    lines = explain(project, "model.py", status=2)
    assert "history x_hist, of x" in lines
    assert any(line.startswith("model.py:14:") and "ZeroDivisionError" in line for line in lines)


def test_a_checkpointed_loop_holds_one_trip_and_its_snapshots(project):
    project.write(
        "nested.py", NESTED.replace("    for t in", "    # adjgen: checkpoint(snapshots=2)\n    for t in")
    )
    lines = explain(project, "nested.py", "-f", "run", "--arg", "u=float64[:]")
    assert f"history u_hist, of u: {3 * 10 * 8:,} bytes" in lines
    assert f"The snapshots of a checkpointed loop take up to {2 * 10 * 8} more." in lines
