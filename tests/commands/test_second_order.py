"""What adjgen writes for NumPy is valid input to adjgen."""

import pytest

EXAMPLES = """
def example_decay_tan(rng):
    return dict(x=rng.random(3), rate=0.1, steps=3, x_dot=rng.random(3), rate_dot=0.5)


def example_decay_adj(rng):
    return dict(x=rng.random(3), rate=0.1, steps=3, return_hat=1.5)


def example_decay_grad(rng):
    return dict(x=rng.random(3), rate=0.1, steps=3)
"""


@pytest.mark.parametrize("mode", ["tan", "adj", "grad"])
def test_a_generated_function_is_differentiated_again(project, mode):
    project.write("examples.py", EXAMPLES)
    project.adjgen("model.py", "-o", "first.py", "--mode", mode)
    report = project.adjgen("check", "first.py", "-f", f"decay_{mode}", "--examples", "examples.py").out
    assert f"decay_{mode}: ok\n" in report
