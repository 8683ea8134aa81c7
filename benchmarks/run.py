"""Measure every figure in docs/performance.md, in one run, and print the tables as Markdown."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path


def row(work: str, against: str, measured: str, target: str, met: bool) -> None:
    print(f"| {work} | {against} | {measured} | {target} | {'yes' if met else 'NO'} |", flush=True)


def core_rows() -> None:
    import core

    grid = core.regimes()
    row(
        f"41 × 41 `regimes`, type II omnivory: {grid.ours:.2f} s",
        f"Release {core.RELEASE}: {grid.theirs:.0f} s",
        f"{grid.theirs / grid.ours:.0f} times faster, {grid.remark} labels differ",
        "100 times; same labels",
        grid.theirs / grid.ours >= 100 and not grid.remark,
    )
    seconds, share, wrong = core.refined()
    row(
        f"The same, refined to 1025 × 1025: {seconds:.1f} s",
        "Every 49th cell, computed directly",
        f"{share:.1%} of cells evaluated, {wrong} labels differ",
        "Under 3%",
        share < 0.03,
    )
    for driver, ends in core.outcomes().items():
        row(
            f"101 × 101 `outcomes` of it: {ends.ours:.0f} s, {ends.remark} cells undecided",
            f"LSODA through `{driver}`: {ends.theirs:.0f} s",
            f"{ends.theirs / ends.ours:.0f} times faster",
            "25 times",
            ends.theirs / ends.ours >= 25,
        )
    if (orbit := core.lyapunov()) is None:
        print("| Lyapunov exponent | heyoka is not installed | | Within 2 times | |")
        return
    ours, theirs, our_error, their_error = orbit.remark
    row(
        f"Lyapunov exponent {ours:.4f}: {1000 * orbit.ours:.0f} ms, error {our_error:.0e}",
        f"heyoka, {theirs:.4f}: {1000 * orbit.theirs:.0f} ms, error {their_error:.0e}",
        f"{orbit.ours / orbit.theirs:.1f} times its time",
        "Within 2 times",
        orbit.ours <= 2 * orbit.theirs,
    )


def general_rows() -> None:
    import general

    for name, run in general.simulations():
        row(
            f"`simulate` of {name}: {1000 * run.ours:.0f} ms, error {run.remark[0]:.0e}",
            f"`odeint`: {1000 * run.theirs:.0f} ms, error {run.remark[1]:.0e}",
            f"{run.ours / run.theirs:.2f} times its time",
            "No slower",
            run.ours <= run.theirs,
        )
    for work, twin, grid, target in (
        ("with N / (R + N)", "With a tiny guard", general.ratio(), 1.5),
        ("with identical diets", "With a little predation", general.degenerate(), 3),
    ):
        row(
            f"2,400 points of `regimes` {work}: {grid.ours:.2f} s",
            f"{twin}: {grid.theirs:.2f} s",
            f"{grid.ours / grid.theirs:.1f} times its time",
            f"Within {target} times",
            grid.ours <= target * grid.theirs,
        )


def main() -> None:
    import assembly
    import core
    import explorer
    import regime_map
    import whole_book

    about = Path("/proc/cpuinfo")
    processor = re.search(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    print(f"{processor[1] if processor else platform.machine()}, {os.cpu_count()} cores; ", end="")
    print(f"Python {platform.python_version()}, {packages}\n")
    print("| Work | Compared with | Measured | Target | Met |\n|---|---|---|---|---|")

    general_rows()
    core_rows()
    paper, best = assembly.against_rk45(), assembly.against_lsoda()
    for name, pair, target in (("RK45", paper, 1000), ("LSODA", best, 12)):
        row(
            f"Assembly, 200 prey: {1000 * pair.ours.seconds:.1f} ms",
            f"SciPy {name}: {pair.baseline.seconds:.3g} s",
            f"{pair.speedup:.{0 if pair.speedup > 100 else 1}f} times faster",
            f"{target} times",
            pair.speedup >= target,
        )
    scale = assembly.scaling()
    row(
        f"2000 prey: {scale.large.seconds:.2f} s",
        "200 prey",
        f"{scale.time_ratio:.1f} times the time, {scale.memory_ratio:.1f} times the memory",
        "50 times; linear memory",
        scale.time_ratio <= 50 and scale.memory_ratio <= 11,
    )
    huge = assembly.footprint(10_000)
    size = huge.process_mb
    row(f"10,000 prey: {huge.seconds:.1f} s", "", f"{size:.0f} MB", "500 MB", size < 500)
    grid = regime_map.measure()
    row(
        f"201 × 201 regime map: {1000 * grid.library_seconds:.0f} ms",
        f"NumPy loop: {grid.loop_seconds:.1f} s",
        f"{grid.speedup:.0f} times faster, {grid.different_labels} labels differ",
        "30 times; same labels",
        grid.speedup >= 30 and not grid.different_labels,
    )
    book = whole_book.measure()
    ratio = book.seconds / paper.baseline.seconds
    row(
        f"`foodweb build`: {book.seconds:.0f} s",
        "One RK45 run",
        f"{ratio:.1f} times its time, {book.megabytes / 1000:.2f} GB",
        "3 times; 2 GB",
        ratio <= 3 and book.megabytes < 2000,
    )
    if book.redraws:
        slowest = max(redraw.slowest for redraw in book.redraws)
        row("The slowest redraw of an explorer", "", f"{slowest:.1f} ms", "16 ms", slowest < 16)
        print(f"\n{explorer.table(book.redraws)}")

    print("\n| First call in a new process | Nothing compiled | Cache filled |\n|---|---|---|")
    for work in ("regimes", "settle"):
        print("| `{}` | {:.1f} s | {:.1f} s |".format(work, *core.first_calls(work)))

    print("\n| Method | Tolerance | Error | Seconds |\n|---|---|---|---|")
    timings = {
        "`assemble`": best.ours,
        "`assemble` at its default tolerance": assembly.timed(assembly.compiled, 200, [1e-5], 9),
        "RK45": paper.baseline,
        "LSODA": best.baseline,
    }
    for name, timing in {**timings, "`assemble`, 2000 prey": scale.large}.items():
        print(f"| {name} | {timing.tolerance:.0e} | {timing.error:.1e} | {timing.seconds:.3g} |")
    print(f"\nCompiling the solver takes {assembly.compile_seconds():.1f} s.")
    print(f"The build keeps {book.cpu_seconds / book.seconds:.2f} cores busy on average.\n")
    print("| Chapter | Seconds | Share of notebook time |\n|---|---|---|")
    for name, seconds in sorted(book.chapters.items(), key=lambda item: -item[1]):
        print(f"| {name} | {seconds:.0f} | {seconds / sum(book.chapters.values()):.0%} |")


if __name__ == "__main__":
    # Before NumPy loads: idle BLAS threads would add to the CPU time of the baselines.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", FOODWEB_JOBS="1")
    main()
