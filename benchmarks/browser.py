"""The dashboard in headless Chromium at 1366×768, with no GPU."""

import re
import statistics
import time
from collections.abc import Iterator

import click
import psutil
from playwright.sync_api import Browser, sync_playwright

import engine
from benchmarks.common import print_table
from explorer.state.scene import Recipe
from tests.browser.driver import Tab, launch, running_server

Rows = Iterator[tuple[str, str]]
_TIME_CLICK = """() => { window.latency = new Promise((resolve) => {
    const shown = stage.frame.count;
    addEventListener("pointerup", ({ timeStamp }) => addEventListener("pspin-painted", () => {
        if (stage.frame.count !== shown) requestAnimationFrame(() => resolve(performance.now() - timeStamp));
    }), { once: true, capture: true });
}); }"""


def _clicks(tab: Tab, count: int = 15) -> list[float]:
    latencies = []
    for number in range(count):
        tab.page.mouse.move(*tab.at(2 + number, 3**0.5))
        tab.page.wait_for_timeout(150)
        tab.page.evaluate(_TIME_CLICK)
        tab.click(2 + number, 3**0.5)
        latencies.append(tab.page.evaluate("latency"))
    return latencies


def _frames(tab: Tab, seconds: float, *, distinct: bool = False) -> str:
    tab.page.evaluate("paints.length = 0")
    tab.page.wait_for_timeout(1000 * seconds)
    paints = tab.page.evaluate("paints")
    return f"{(len({count for _, count in paints}) if distinct else len(paints)) / seconds:.0f} frames/s"


def _resize(tab: Tab, size: int) -> None:
    if tab.page.get_by_role("tab", name="Solve").get_attribute("aria-selected") != "true":
        tab.open_tab("Solve")
    tab.type("Size", size)
    tab.sees(f"L = {size} torus")


def _workbench(tab: Tab) -> Rows:
    for size in (24, 96):
        _resize(tab, size)
        tab.open_tab("Walls")
        yield f"Click to repainted lattice, L = {size}, median", f"{statistics.median(_clicks(tab)):.0f} ms"
    _resize(tab, 48)
    tab.open_tab("Walls")
    tab.choose("Heat")
    tab.press("Start")
    tab.page.wait_for_timeout(1500)
    yield "Heat, L = 48", _frames(tab, 4, distinct=True)
    tab.press("Stop")


def _solving(tab: Tab) -> Rows:
    _resize(tab, 96)
    tab.press("Solve")
    tab.page.wait_for_timeout(3000)
    began = time.perf_counter()
    tab.press("Stop")
    tab.page.get_by_text("Stopped after").wait_for()
    yield "Stop to “Stopped”, L = 96", f"{1000 * (time.perf_counter() - began):.0f} ms"
    _resize(tab, 24)
    tab.open_tab("Heuristic")
    began = time.perf_counter()
    tab.press("Evolve")
    tab.page.get_by_text("Out of time").wait_for()
    seconds, steps = (
        time.perf_counter() - began,
        re.search(r"([\d,]+) steps", tab.page.get_by_text("Out of time").inner_text()),
    )
    alone = engine.solve(engine.generate(**vars(Recipe(size=24))), "ga", time_limit=10).steps / 10
    yield (
        "The GA's speed while drawn, against alone, L = 24",
        f"{int(steps[1].replace(',', '')) / seconds / alone:.0%}" if steps else "",
    )


def _reduction(tab: Tab) -> Rows:
    tab.open_tab("Reduction")
    rates = []
    for _ in range(5):
        tab.press("Step")
        rates.append(_frames(tab, 1.8))
        tab.page.wait_for_timeout(500)
    yield "Reduction film, 2×2×2, slowest stage", min(rates, key=lambda rate: int(rate.split()[0]))
    tab.type("Box", "3x3x3")
    tab.sees("3×3×3")
    tab.press("Box and plane")
    tab.page.wait_for_timeout(2500)
    script = """async (zoom) => {
        const began = performance.now(), { x, y } = stage.camera();
        for (let k = 0; k < 20; k++) {
            stage.viewport = [x + k / 5, y, zoom * (1 + k / 100)];
            stage.paint();
            await new Promise(requestAnimationFrame);
        }
        return 20000 / (performance.now() - began);
    }"""
    yield (
        "Pan and zoom, 3×3×3, slowest of five zooms",
        f"{min(tab.page.evaluate(script, z) for z in (1, 2, 3.5, 6, 12)):.0f} frames/s",
    )


def _class(browser: Browser) -> Rows:
    with running_server("--share", "--host", "127.0.0.1", "--solvers", 5) as server:
        process = psutil.Process(server.pid)
        before, tabs = process.memory_info().rss >> 20, [Tab(browser, server.url) for _ in range(20)]
        for tab in tabs[:5]:
            _resize(tab, 30)
        tabs[-1].open_tab("Walls")
        for tab in tabs[:5]:
            tab.press("Solve")
        latencies, peak = _clicks(tabs[-1], 8), process.memory_info().rss >> 20
        yield "20 pages, 5 solving: a click, median", f"{statistics.median(latencies):.0f} ms"
        for tab in tabs:
            tab.context.close()
        time.sleep(22)
        yield "Server memory before any page, during, after", f"{before}, {peak}, {process.memory_info().rss >> 20} MiB"


def _single(browser: Browser) -> Rows:
    began = time.perf_counter()
    with running_server() as server:
        tab = Tab(browser, server.url)
        yield "Command to lattice on screen", f"{time.perf_counter() - began:.1f} s"
        for part in (_workbench, _solving, _reduction):
            yield from part(tab)
        tab.context.close()


@click.command(help=__doc__)
@click.option("--classroom", is_flag=True, help="Measure a class of 20 instead of one user.")
def main(classroom: bool) -> None:
    engine.solve(engine.generate(size=6))  # fills the compiler's cache
    with sync_playwright() as playwright:
        print_table(("Measure", "Result"), (_class if classroom else _single)(launch(playwright)))


if __name__ == "__main__":
    main()
