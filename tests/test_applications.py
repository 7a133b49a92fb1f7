"""What each of the samples claims, on the adjoints committed beside them."""

import importlib
import multiprocessing
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def sample():
    """Imports a module of samples/, as running a script there would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SAMPLES)
        yield importlib.import_module
    for path in SAMPLES.glob("*.py"):
        sys.modules.pop(path.stem, None)


def slope(function, x, direction, h=1e-6):
    return (function(x + h * direction) - function(x - h * direction)) / (2 * h)


def test_4d_var_recovers_the_initial_state_in_both_forms(sample):
    run = sample("run_assimilation")
    truth, problem = run.twin_experiment(size=20, times=6)
    analysis = run.by_lbfgs(problem)
    assert run.rms(analysis - truth) < 0.2 * run.rms(problem.background - truth)
    assert run.rms(run.by_increments(problem) - analysis) < 1e-4


@pytest.mark.parametrize("name", ["temperature", "coupled product"])
class TestDesign:
    def test_direct_and_adjoint_totals_agree(self, sample, name):
        run = sample("run_design")
        model, (power, direction) = run.MODELS[name], np.random.default_rng(0).uniform(0.5, 1.5, (2, 5))
        totals = run.adjoint_totals(model, power)
        np.testing.assert_allclose(run.direct_totals(model, power), totals, rtol=1e-9)

        def misfit(power):
            return np.mean((model.field(run.heaters(5) @ power) - model.target) ** 2)

        assert totals @ direction == pytest.approx(slope(misfit, power, direction), rel=1e-6)

    def test_only_the_cost_of_the_adjoint_is_flat(self, sample, name):
        run = sample("run_design")
        work = partial(run.work, model=run.MODELS[name])
        assert 0 < work(run.adjoint_totals, count=64) < 1.2 * work(run.adjoint_totals, count=2)
        assert work(run.direct_totals, count=32) > 2 * work(run.direct_totals, count=3)

    def test_the_design_reaches_its_target(self, sample, name):
        run = sample("run_design")
        model = run.MODELS[name]
        reached = model.field(run.heaters(8) @ run.optimise(model, 8).x)
        assert np.abs(reached - model.target).max() < 0.05 * model.target.max()


@pytest.mark.parametrize("case", ["linear solve", "eigenvector"])
def test_gradients_match_closed_forms_that_differences_confirm(sample, case):
    generated, differences = sample("run_closed_forms").errors(case)
    assert generated < 1e-12
    assert differences < 1e-7


def test_the_network_trains(sample):
    run = sample("run_network")
    layers, losses = run.train(*run.spirals(450, seed=1), epochs=300)
    assert losses[-1] < 0.05 * losses[0]
    assert run.accuracy(layers, *run.spirals(1000, seed=2)) > 0.97


def test_the_discrete_adjoint_converges_to_the_continuous_one_at_second_order(sample):
    gaps = sample("run_predators").gaps([400, 800, 1600])
    np.testing.assert_allclose(np.log2(gaps[:-1] / gaps[1:]), 2, atol=0.1)


def test_the_rates_of_the_ode_are_recovered(sample):
    run = sample("run_predators")
    np.testing.assert_allclose(run.fit(200), run.TRUTH, rtol=2e-3)


class TestWaveform:
    @pytest.fixture
    def survey(self, sample):
        run = sample("run_waveform")
        truth = run.true_speed(36)
        return run, truth, run.survey(truth, 6)

    def test_the_image_is_recovered(self, survey):
        run, truth, shots = survey
        speed, _ = run.invert(partial(run.serial, shots), len(truth), iterations=12)
        assert run.image_error(speed, truth) < 0.05

    def test_the_adjoint_is_checkpointed_and_compiled(self, survey, monkeypatch):
        run, truth, shots = survey
        generated, kept = run.waveform_adjoint, []
        keep = generated._Checkpoints.keep
        monkeypatch.setattr(
            generated._Checkpoints, "keep", lambda *a, **k: (keep(*a, **k), kept.append(len(a[0].kept)))
        )
        with warnings.catch_warnings(action="error"):  # a loop that Numba cannot compile warns
            run.serial(shots[:1], truth)
        assert max(kept) <= 24 < len(shots[0][2])
        assert "numba" in vars(generated)

    def test_the_gradient_is_that_of_the_forward_model(self, survey):
        run, truth, shots = survey
        start, direction = np.full_like(truth, 0.5), np.random.default_rng(0).normal(size=truth.shape)
        expected = slope(lambda speed: run.waveform.misfit(speed, *shots[0]), start, direction)
        assert np.vdot(run.serial(shots[:1], start)[1], direction) == pytest.approx(expected, rel=1e-6)

    def test_a_cluster_at_an_address_gives_the_serial_gradient(self, survey):
        run, truth, shots = survey
        start = np.full_like(truth, 0.5)
        expected = run.serial(shots, start)
        with run.local_cluster() as cluster, run.on_cluster(shots, cluster.scheduler_address) as objective:
            assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
            np.testing.assert_equal(objective(start), expected)
            assert cluster.scheduler.n_tasks >= len(shots)


@pytest.mark.parametrize(
    ("script", "package", "extra"),
    [
        ("assimilation", "scipy", "scipy"),
        ("design", "scipy", "scipy"),
        ("network", "matplotlib", "plot"),
        ("waveform", "numba", "numba"),
        ("waveform", "distributed", "dask"),
    ],
)
def test_a_missing_extra_is_named(script, package, extra):
    code = f"import sys; sys.modules[{package!r}] = None; import run_{script}; run_{script}.main()"
    done = subprocess.run([sys.executable, "-c", code], cwd=SAMPLES, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr == f"this sample needs {package}: pip install '.[{extra}]'\n"


# Between them: histories, lists of parameters, cached factors, checkpoints and compiled loops.
@pytest.mark.parametrize(
    ("module", "name"),
    [("predators", "misfit"), ("network", "loss"), ("design", "reactor_misfit"), ("waveform", "misfit")],
)
class TestGeneratedFunctions:
    @pytest.fixture
    def calls(self, sample, module, name):
        gradient = getattr(sample(f"{module}_adjoint"), f"{name}_grad")
        example = getattr(sample(module), f"example_{name}")
        return [partial(gradient, **example(np.random.default_rng(seed))) for seed in range(4)]

    def test_pickle_after_use_and_run_in_another_process(self, calls):
        expected = calls[0]()
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            np.testing.assert_equal(pool.submit(calls[0]).result(), expected)

    def test_are_safe_from_several_threads(self, calls):
        expected, interval = [call() for call in calls], sys.getswitchinterval()
        sys.setswitchinterval(1e-5)  # so that the calls really interleave
        try:
            with ThreadPoolExecutor(8) as pool:
                results = list(pool.map(lambda call: call(), calls * 8))
        finally:
            sys.setswitchinterval(interval)
        np.testing.assert_equal(results, expected * 8)
