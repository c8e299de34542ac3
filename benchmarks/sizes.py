"""Large inputs: reading a million terms, and building and solving the reduction."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.table import print_table


def _command(*arguments: object) -> tuple[str, str, str]:
    """Wall-clock seconds, peak memory and output."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "explorer", *map(str, arguments)], stdout=subprocess.PIPE, text=True
    )
    output = process.stdout.read() if process.stdout else ""
    usage = os.wait4(process.pid, 0)[2]
    return f"{time.perf_counter() - began:.2f}", str(usage.ru_maxrss // 1024), output


def _rows(folder: Path) -> Iterator[tuple[object, ...]]:
    yield "`pspin --help`", *_command("--help")[:2]
    for shape in ("2x2x2", "3x2x2", "3x3x3"):
        seconds, memory, output = _command(
            "reduce", "--shape", shape, "--disorder", "gaussian", "-o", folder / "flat", "--json"
        )
        yield f"`reduce` {shape}: {json.loads(output)['n_spins']:,} spins", seconds, memory
        seconds, memory, output = _command("solve", folder / "flat", "--json", "--time-limit", 60)
        yield f"`solve` that file: {json.loads(output)['outcome']}", seconds, memory
    for name, recipe in (
        ("lattice.txt", "--size 708"),
        ("random.txt", "--lattice random --size 500000"),
        ("lattice.json", "--size 708"),
    ):
        _command("generate", *recipe.split(), "--disorder", "gaussian", "-o", folder / name)
        began = time.perf_counter()
        code = f"import engine, resource as r; engine.read({str(folder / name)!r}); print(r.getrusage(0)[2] >> 10)"
        memory = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
        yield f"Read a million terms: {name}", f"{time.perf_counter() - began:.2f}", memory


@click.command(help=__doc__)
def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # This fills the compiler's cache. It is done in a child, because children inherit this process's peak memory.
        _command("generate", "-o", Path(folder, "small"))
        _command("solve", Path(folder, "small"))
        print_table(("Work", "Seconds", "Peak MiB"), _rows(Path(folder)))


if __name__ == "__main__":
    main()
