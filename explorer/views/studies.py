"""Disorder averages that fill in as they run."""

import hashlib
import math
import re
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

import engine
from engine.analysis.symmetry import align
from engine.errors import InputError
from engine.studies import folder
from engine.studies.running import iter_study, local_cores
from engine.studies.sampling import Record, twist_of, unpack_state
from engine.studies.study import Study, duration_text, preset
from engine.studies.summary import Summary, summarise
from explorer.drawing.study_charts import figure_page, nearest_point, overlay
from explorer.resources import ASSETS
from explorer.state.scene import DISORDER_NAMES, MODEL_NAMES, Scene
from explorer.views.base import Page, Shortcut, View
from explorer.widgets import controls
from explorer.widgets.chart import Chart
from explorer.widgets.readout import Choice, Readout, paragraph

_STUDIES = {
    "energy": ("Ground-state energy", "The energy per spin against 1/L, extrapolated to an infinite lattice."),
    "histogram": (
        "Energy histogram",
        "If larger populations of the paper's GA give the same histogram, it has converged.",
    ),
    "reliability": (
        "Reliability of the GA",
        "How often the paper's GA misses a ground state that an exact solver finds.",
    ),
    "walls": ("Twisted-boundary walls", "How the wall that a twist forces through the sample grows with its size."),
    "threshold": (
        "Threshold of order",
        "Where negative couplings destroy the ground state's order: the curves cross there.",
    ),
}
_SETTING_NAMES = {"histogram": "Populations / N", "reliability": "Populations / N", "threshold": "Fractions"}
_SECONDS_BETWEEN_CHARTS = 1.0


class StudiesView(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.kind = controls.select("", {kind: label for kind, (label, _) in _STUDIES.items()})
        self.kind.param.watch(lambda event: self.store.look(part=event.new), "value")
        self.preset = Choice({"classroom": "Classroom", "paper": "Paper's sizes"}, self._fill_inputs)
        self.inputs = {
            "sizes": controls.text("Sizes L", ""),
            "samples": controls.number("Samples", 1, step=10),
            "settings": controls.text("Settings", ""),
            "lattice": controls.select("Model", {name: MODEL_NAMES[name] for name in ("triangular", "square")}),
            "disorder": controls.select("Disorder", DISORDER_NAMES),
            "seed": controls.number("Seed", 1),
            "effort": controls.number("Effort", 1.0, step=0.5),
        }
        self.fit = [
            controls.number(label, None, whole=True, placeholder="any", step=3) for label in ("Fit from L", "to L")
        ]
        for widget in self.inputs.values():
            widget.param.watch(lambda _: self._forecast(), "value")
        for widget in self.fit:
            widget.param.watch(lambda _: self._chart(), "value")
        self.go, self.forecast, self.results = page.button("Run", self.run_or_stop, primary=True), Readout(), Readout()
        self.caption, self.holder = (
            Readout(styles={"text-align": "center"}),
            pn.Row(sizing_mode="stretch_both", margin=0),
        )
        sizes, samples, settings, lattice, disorder, seed, effort = self.inputs.values()
        self.fit_row = controls.line(*self.fit)
        parameters = controls.fold(
            "Parameters", controls.line(sizes, samples), settings, lattice, controls.line(disorder, seed, effort)
        )
        export = page.button("Export CSV", lambda: page.download(".csv", folder.to_csv(self.study, self.records)))
        main = pn.Column(
            self.caption, self.holder, sizing_mode="stretch_both", margin=12, styles={"gap": "8px", "min-width": "0"}
        )
        self.arrange(
            main,
            self.kind,
            self.preset,
            self.forecast,
            controls.line(self.go, export),
            self.results,
            self.fit_row,
            parameters,
        )
        self.study, self.origin = preset("energy"), ""
        self.records: list[Record] = []
        self.summary = Summary()
        self.charts: list[Chart] = []
        self._shown_kind, self._charted = "", 0.0
        self._clicks: Counter[tuple[float, float]] = Counter()

    @property
    def title(self) -> str:
        return f"{_STUDIES[self.study.kind][0]}, L = {', '.join(map(str, self.study.sizes))}"

    def shortcuts(self) -> list[Shortcut]:
        return [
            Shortcut(" ", "Run or stop the study", self.run_or_stop),
            Shortcut("o", "Open a sample", lambda: self._open_next(self.records[::-1], (0, 0))),
        ]

    def web_page(self, *, whole_run: bool) -> str:
        return figure_page(self.summary.plots, self.title)

    def facts(self) -> dict[str, float]:
        return {"samples": self._clicks.total()}

    def configure(self, settings: Mapping[str, Any]) -> None:
        self._clicks.clear()

    def _fill_inputs(self) -> None:
        study = preset(self._shown_kind, self.preset.value)
        for name, widget in self.inputs.items():
            value = getattr(study, name)
            widget.value = ", ".join(f"{number:g}" for number in value) if isinstance(value, tuple) else value
        self.inputs["settings"].param.update(
            label=_SETTING_NAMES.get(study.kind, ""), visible=study.kind in _SETTING_NAMES
        )
        self.inputs["lattice"].visible = self.fit_row.visible = study.kind == "energy"
        self._forecast()

    def _asked(self) -> Study:
        values: dict[str, Any] = {name: widget.value for name, widget in self.inputs.items()}
        try:
            values |= {
                name: tuple(map(kind, re.findall(r"[^,\s]+", values[name])))
                for name, kind in (("sizes", int), ("settings", float))
            }
        except ValueError:
            raise InputError("Sizes and settings are lists of numbers, such as 6, 12.") from None
        return preset(self._shown_kind, **values)

    def _forecast(self) -> None:
        try:
            study, cores = self._asked(), self._workers
            self.forecast.html = paragraph(
                f"{study.total:,} samples: roughly {duration_text(study.core_seconds() / cores)} on {cores} cores.",
                "muted",
            )
        except InputError as error:
            self.forecast.html = paragraph(str(error), "bad")

    @property
    def _workers(self) -> int:
        return 1 if self.store.runner.slots.shared else local_cores()

    def run_or_stop(self) -> None:
        if self.store.runner.is_running("study"):
            self.store.runner.stop()
            return
        study, place = self._asked(), None
        if not self.store.runner.slots.shared:  # visitors never touch the server's disk
            name = hashlib.sha256(repr((study, folder.METHOD)).encode()).hexdigest()[:8]
            place = Path.home() / "pspin-studies" / f"{study.kind}-{name}"
        self._show(study, [], f"Stored in {place}." if place else "")
        self.store.runner.start(
            "study", lambda cancel: iter_study(study, place, workers=self._workers, cancel=cancel), self._receive
        )

    def _receive(self, batch: list[Record]) -> None:
        self.records += batch
        if time.monotonic() - self._charted > _SECONDS_BETWEEN_CHARTS:
            self._chart()

    def _show(self, study: Study, records: list[Record], origin: str) -> None:
        self.study, self.records, self.origin = study, records, origin
        for chart in self.charts:
            chart.close()
        self.charts = [
            Chart(
                self.store, overlay, plot, height=None, type_size=15, on_tap=self.page.guard(partial(self._tap, number))
            )
            for number, plot in enumerate(summarise(study, records).plots)
        ]
        self.holder.objects = [chart.pane for chart in self.charts]
        self._chart()

    def _chart(self) -> None:
        self.summary = summarise(self.study, self.records, (self.fit[0].value or 0, self.fit[1].value or math.inf))
        for chart, plot in zip(self.charts, self.summary.plots, strict=True):
            chart.show(plot)
        self._charted = time.monotonic()
        progress = (
            f"{len(self.records):,} of {self.study.total:,} samples. {self.origin}"
            if self.records or self.origin
            else "Press Run."
        )
        lines = [*map(paragraph, self.summary.statements), *(paragraph(text, "bad") for text in self.summary.warnings)]
        self.results.html = "".join(lines) + paragraph(progress, "muted")
        precomputed = " Precomputed." * self.origin.startswith("Precomputed")
        self.caption.html = paragraph(
            f"{_STUDIES[self.study.kind][1]} Click a point to open a sample.{precomputed}", "muted"
        )

    def _tap(self, number: int, x: float, y: float) -> None:
        if point := nearest_point(self.summary.plots[number], x, y):
            self._open_next(point.samples, point[:2])

    def _open_next(self, samples: Any, key: tuple[float, float]) -> None:
        """Each click on one point opens the next of its samples."""
        if not samples:
            raise InputError("There are no samples yet. Press Run.")
        record, study = samples[self._clicks[key] % len(samples)], self.study
        self._clicks[key] += 1
        self.page.changed()
        self.store.runner.start(
            "sample",
            lambda _: map(_scene_of, [study], [record]),
            lambda scene: self.store.load(scene, tab="walls", part=""),
        )

    def refresh(self) -> None:
        kind = (
            self.store.scene.display.part if self.store.scene.display.part in _STUDIES else self._shown_kind or "energy"
        )
        if kind != self._shown_kind:
            self._shown_kind = self.kind.value = kind
            if self.store.runner.is_running("study"):
                self.store.runner.abandon()
            self._fill_inputs()
            shipped = ASSETS / "studies" / kind
            study, records = folder.load(shipped) if shipped.exists() else (preset(kind), [])
            self._show(study, records, "Precomputed, and shipped with pspin." * bool(records))
        elif self.summary.numbers.get("samples") != len(self.records):
            self._chart()
        self.go.label = "Stop" if self.store.runner.is_running("study") else "Run"


def _scene_of(study: Study, record: Record) -> Scene:
    """The sample's state against its natural reference: the untwisted ground state, perfect order, or the optimum."""
    task = folder.task_of(record)
    instance, twist = study.instance(task), twist_of(task) if study.kind == "walls" else None
    instance = twist.apply(instance) if twist else instance
    spins = unpack_state(record["spins"], instance.n_spins) if "spins" in record else engine.solve(instance).spins
    if "spins" in record and not math.isclose(instance.energy(spins), record["energy"], abs_tol=1e-6):
        raise InputError("This sample's instance cannot be made again: numpy's random numbers have changed.")
    reference = unpack_state(record["reference"], instance.n_spins) if twist else None
    if study.kind == "threshold":
        spins = align(instance, spins, reference := instance.state([1] * instance.n_spins))
    elif record.get("lowest", record["energy"]) < record["energy"]:
        reference = align(instance, engine.solve(instance, target=record["lowest"]).spins, spins)
    title = f"Sample {task.number} of the {study.kind} study, L = {task.size}"
    return replace(Scene.of(instance, title, spins, reference), twist=twist)
