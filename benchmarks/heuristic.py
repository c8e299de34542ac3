"""The default genetic algorithm: time to the best known energy, on one thread unless it says otherwise."""

import math
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import click

import engine
from benchmarks.cases import Case, cases, public_option
from benchmarks.table import print_table
from engine.formats.states import signs_text

# One annealing run: from a schedule and a seed to the energy that it reached.
Annealer = Callable[[Any, int], float]


@click.group(help=__doc__)
def main() -> None:
    pass


def _times(case: Case, seeds: int, seconds: float) -> list[float]:
    """A miss counts as infinite."""
    runs = [
        engine.solve(case.instance, "ga", seed=seed, target=case.target, time_limit=seconds) for seed in range(seeds)
    ]
    if (best := min(runs, key=lambda run: run.energy)).energy < case.target - 1e-3 - 1e-8 * abs(case.target):
        click.echo(f"Below the best known: {case.name} {best.energy!r} {signs_text(best.spins)}", err=True)
    return [run.seconds if run.energy <= case.target else math.inf for run in runs]


@main.command()
@click.option("--seeds", default=5)
def targets(seeds: int) -> None:
    """The references, and fresh L = 24 instances whose target is the best of a 10-second run."""
    fresh = [engine.generate(size=24, seed=seed) for seed in range(100, 106)]
    groups = {
        "L = 24 ±J": (cases("L24-pm"), 5),
        "L = 24 ±J, fresh": (
            [Case("fresh", i, engine.solve(i, "ga", seed=99, time_limit=10).energy) for i in fresh],
            5,
        ),
        "L = 36 ±J": (cases("L36"), 60),
        "L = 18 Gaussian": (cases("L18-gauss"), 10),
        "L = 24 Gaussian": (cases("L24-gauss"), 10),
        "Union Jack L = 16": (cases("L16"), 5),
    }

    def rows() -> Iterator[tuple[object, ...]]:
        for name, (chosen, seconds) in groups.items():
            times = [each for case in chosen for each in _times(case, seeds, seconds)]
            reached = f"{sum(map(math.isfinite, times))} of {len(times)} within {seconds} s"
            yield name, reached, f"{statistics.median(times):.2f}", f"{max(times):.2f}"

    print_table(("Instances", "Runs that reached it", "Median", "Slowest"), rows())


def _openjij(instance: engine.Instance) -> tuple[Annealer, list[Any]]:
    import openjij

    terms, sampler = {labels: -coupling for labels, coupling in instance.terms()}, openjij.SASampler()

    def anneal(schedule: Any, seed: int) -> float:
        sweeps, hot, cold = schedule
        settings = {"num_sweeps": sweeps, "beta_min": hot, "beta_max": cold, "seed": seed, "num_threads": 1}
        return float(sampler.sample_hubo(terms, "SPIN", **settings).first.energy)

    return anneal, [(5000, 0.7, 2.5), (20_000, 0.7, 2.5), (20_000, 0.8, 1.6)]


def _dwave(instance: engine.Instance) -> tuple[Annealer, list[Any]]:
    from dwave.samplers import SimulatedAnnealingSampler

    bonds, sampler = {labels: -coupling for labels, coupling in instance.terms()}, SimulatedAnnealingSampler()
    scale = float((instance.couplings**2).mean() ** 0.5)

    def anneal(schedule: Any, seed: int) -> float:
        sweeps, hot, cold = schedule
        settings = {"num_sweeps": sweeps, "beta_range": (hot / scale, cold / scale), "seed": seed}
        return float(sampler.sample_ising({}, bonds, **settings).first.energy)

    return anneal, [(2000, 0.5, 4), (20_000, 0.5, 4), (100_000, 0.8, 4)]


def _restarted(anneal: Annealer, schedule: Any, target: float, seconds: float) -> tuple[float, bool]:
    """The time for each success when it is restarted again and again, and whether there was any."""
    began, hits, seed = time.perf_counter(), 0, 0
    while time.perf_counter() - began < seconds:
        hits += anneal(schedule, seed := seed + 1) <= target
    return (time.perf_counter() - began) / max(hits, 1), hits > 0


@main.command()
@public_option
@click.option("--seconds", default=8.0, help="For each of a peer's schedules.")
def peers(public: Path | None, seconds: float) -> None:
    """Beside simulated annealing. Each peer gets the best of three schedules for each instance, with hindsight."""

    def row(case: Case, name: str, peer: Callable[[engine.Instance], tuple[Annealer, list[Any]]]) -> tuple[object, ...]:
        anneal, schedules = peer(case.instance)
        theirs, hit = min(
            (_restarted(anneal, s, case.target, seconds) for s in schedules), key=lambda r: (not r[1], r[0])
        )
        ours, over = statistics.mean(_times(case, 30, 10)), "" if hit else "over "
        return case.name, f"{ours:.3f}", name, f"{over}{theirs:.2f}", f"{over}{theirs / ours:.0f}"

    jobs = [(case, "OpenJij", _openjij) for case in cases("L18-pm")]
    jobs += [(case, "dwave-samplers", _dwave) for case in cases("G11", "G32", "t3g7", folder=public)]
    print_table(("Instance", "Ours, mean", "Peer", "Its mean", "Ratio"), (row(*job) for job in jobs))


def _large_run(size: int) -> tuple[object, ...]:
    instance = engine.generate(size=size)
    records = [(r.seconds, r.energy, r.steps) for r in engine.iter_solve(instance, "ga", max_steps=9, time_limit=None)]
    first = next(seconds for seconds, energy, _ in records if energy < records[0][1])
    warm = next(record for record in records if record[2] >= 6)
    step = (records[-1][0] - warm[0]) / (records[-1][2] - warm[2])
    return (
        size,
        f"{first:.2f}",
        f"{step:.3f}",
        f"{1e6 * step / size**2:.1f}",
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    )


@main.command()
def scaling() -> None:
    """Large lattices, each in a fresh process, and two threads."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        header = ("L", "First improvement", "Seconds a step", "µs a step and spin", "Peak MiB")
        print_table(header, pool.map(_large_run, (48, 96, 300)))

    def row(size: int) -> tuple[object, ...]:
        def rate(threads: int) -> float:
            run = engine.solve(engine.generate(size=size), "ga", threads=threads, time_limit=3)
            return run.steps / run.seconds

        one, two = map(statistics.median, zip(*((rate(1), rate(2)) for _ in range(5)), strict=True))
        return size, f"{one:.0f}", f"{two:.0f}", f"{two / one:.2f}"

    print_table(("L", "Steps a second, one thread, median of 5", "Two threads", "Ratio"), map(row, (24, 36)))


if __name__ == "__main__":
    main()
