"""Public sets that go beyond the paper: their published solutions, and their peers, priced by `evaluate`."""

import pytest

import hfvrp
from benchmarks import contest, converters
from benchmarks.suites import instances
from tests.cases import needs_benchmarks

pytestmark = needs_benchmarks


@pytest.mark.parametrize(
    ("suite", "published", "count"),
    [
        ("beijing", converters.beijing_plan, 4),
        ("dabia", converters.dabia_plan, 40),
        ("lera", converters.lera_plan, 6),
        ("depots", converters.listed_plan, 10),
        ("fleet-mix", converters.listed_plan, 21),
    ],
)
def test_published_solutions_are_feasible_at_their_published_costs(suite, published, count):
    assert len(instances(suite)) == count
    for instance in instances(suite):
        evaluation = hfvrp.evaluate(instance.load(), published(instance.path))
        assert evaluation.violations == [], instance.name
        assert evaluation.total_cost == pytest.approx(instance.reference, abs=0.011), instance.name


@pytest.mark.parametrize("suite", ["depots", "fleet-mix"])
def test_pyvrp_solves_the_problem_that_evaluate_prices(suite, monkeypatch):
    pyvrp = pytest.importorskip("pyvrp", reason="it comes with the benchmark extra")
    instance, results, solve = instances(suite)[0], [], pyvrp.solve

    def briefly(data, stop, **options):
        results.append(solve(data, pyvrp.stop.MaxIterations(200), **options))
        return results[0]

    monkeypatch.setattr(pyvrp, "solve", briefly)
    row = contest.run(instance, "pyvrp")
    scale = {"depots": 1000, "fleet-mix": 100_000}[suite]
    assert (row["feasible"], row["value"]) == (True, pytest.approx(results[0].cost() / scale, rel=1e-6))


def test_kayros_solves_the_problem_that_evaluate_prices(monkeypatch):
    kayros = pytest.importorskip("kayros", reason="it comes with the benchmark extra")
    instance, results, solve = instances("lera")[2], [], kayros.solve

    def briefly(loaded, time_limit, seed):
        results.append(solve(loaded, kayros.Params(ils_max_iterations=3), seed=seed))
        return results[0]

    monkeypatch.setattr(kayros, "solve", briefly)
    row = contest.run(instance, "kayros")
    assert (row["feasible"], row["value"]) == (True, pytest.approx(results[0].duration, rel=1e-9))
