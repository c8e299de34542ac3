"""One browser tab: the header, the tabs, and the one place where solver records are taken in."""

import base64
import pkgutil
import re
import time
from collections.abc import Callable
from typing import Any

import panel as pn

from engine.errors import InputError
from engine.formats.text import MAX_BYTES
from engine.formats.writers import SUFFIXES, text_of
from explorer.drawing.svg import to_svg
from explorer.state import scene_file
from explorer.state.scene import Scene
from explorer.state.store import Store
from explorer.views.base import Page, Shortcut, View
from explorer.widgets.shell import Shell

# Each tab's label and class. A view is imported when it is first opened, which keeps the start quick.
TABS = {
    "solve": ("Solve", "solve:SolveView"),
    "walls": ("Walls", "walls:WallsView"),
    "reduction": ("Reduction", "reduction:ReductionView"),
    "heuristic": ("Heuristic", "heuristic:HeuristicView"),
    "proof": ("Proof", "proof:ProofView"),
    "inspect": ("Inspect", "inspect:InspectView"),
    "studies": ("Studies", "studies:StudiesView"),
}
_EXPORTS = {
    "svg": "Export picture as SVG",
    "png": "Export picture as PNG",
    "terms": "Export term list",
    "terms-json": "Export terms JSON",
    "rudy": "Export rudy",
    "lp": "Export LP model",
    "mps": "Export MPS model",
}
_BROWSER_KEYS = [
    ("?", "This list"),
    ("T", "Light or dark"),
    ("Ctrl+O", "Open a file"),
    ("Wheel, + −, 0", "Zoom; 0 shows everything"),
    ("Arrows, Enter", "On the picture: move a cursor, click"),
    ("Shift+drag", "Pan, whatever the tool"),
]
_POLL_MILLISECONDS = 20


class Explorer:
    def __init__(self, scene: Scene) -> None:
        self.store = Store(scene)
        self.shell = Shell(lambda message: self.page.guard(self._on_message)(message))
        self.page = Page(self.store, self.shell.tell, self._download)
        self.views: dict[str, View] = {}
        self.body = pn.Column(sizing_mode="stretch_both", margin=0, styles={"min-height": "0"})
        self.panel = pn.Column(self.shell, self.body, sizing_mode="stretch_both", margin=0)
        self._upload = bytearray()
        self._greeted = False
        self._kept: Scene | None = None
        self._poller: Any = None
        self.store.param.watch(lambda _: self.refresh(), "scene")
        self.store.runner.param.watch(lambda _: self._on_runner(), "status")
        self.refresh()

    @property
    def tab(self) -> str:
        return self.store.scene.display.tab if self.store.scene.display.tab in TABS else "solve"

    @property
    def view(self) -> View:
        return self._view(self.tab)

    def _view(self, tab: str) -> Any:
        if tab not in self.views:
            self.views[tab] = pkgutil.resolve_name(f"explorer.views.{TABS[tab][1]}")(self.page)
        return self.views[tab]

    def close(self) -> None:
        self.store.runner.abandon()

    def _on_runner(self) -> None:
        running = self.store.runner.status != "idle"
        if running and self._poller is None and pn.state.curdoc and pn.state.curdoc.session_context:
            self._poller = pn.state.add_periodic_callback(self.poll, _POLL_MILLISECONDS)
        self.refresh()

    def poll(self) -> None:
        try:
            self.store.runner.poll(time.monotonic())
        except Exception as error:  # the worker has logged anything unexpected
            self.shell.tell(str(error) if isinstance(error, InputError) else f"That failed: {error!r}", error=True)
            if not isinstance(error, InputError):
                raise

    def refresh(self) -> None:
        with pn.io.hold():
            view = self.view
            view.refresh()
            if self.body.objects != [view.panel]:
                self.body.objects = [view.panel]
            shortcuts = self._shortcuts()
            self.shell.state = {
                "tabs": [[name, label] for name, (label, _) in TABS.items()],
                "tab": self.tab,
                "title": view.title,
                "can_undo": bool(self.store.past),
                "can_redo": bool(self.store.future),
                "keys": [shortcut.key for shortcut in shortcuts],
                "shortcuts": [[_key_name(s.key), s.meaning] for s in shortcuts if s.meaning]
                + [*map(list, _BROWSER_KEYS)],
                "exports": [[f"export:{kind}", label] for kind, label in _EXPORTS.items()],
            }
            self._keep()

    def _keep(self) -> None:
        """Hand the scene to the browser, which keeps it over a reload."""
        scene = self.store.scene
        if self._greeted and scene is not self._kept:
            if self._kept is None or scene.instance is not self._kept.instance:
                self.shell.saved_instance = scene_file.instance_token(scene.instance)
            self.shell.saved_state, self._kept = scene_file.state_token(scene), scene

    def _shortcuts(self) -> list[Shortcut]:
        names = list(TABS)
        return [
            *self.view.shortcuts(),
            Shortcut("Ctrl+z", "Undo", self.store.undo),
            Shortcut("Ctrl+Shift+z", "Redo", self.store.redo),
            Shortcut("Ctrl+y", "", self.store.redo),
            Shortcut("Ctrl+s", "Save the scene", self._save),
            Shortcut("[", "Previous tab", lambda: self._open_tab(names[names.index(self.tab) - 1])),
            Shortcut("]", "Next tab", lambda: self._open_tab(names[(names.index(self.tab) + 1) % len(names)])),
        ]

    def _open_tab(self, name: str) -> None:
        self.store.look(tab=name, part="")

    def _on_message(self, message: dict[str, Any]) -> None:
        match message:
            case {"type": "hello", "kept": str(kept), "link": str(link)}:
                self._greet(kept, link)
            case {"type": "link", "link": str(link)} if link:
                self.store.commit(scene_file.from_token(link))
            case {"type": "action", "name": str(name)}:
                self._act(*name.split(":"))
            case {"type": "key", "key": key}:
                for shortcut in [shortcut for shortcut in self._shortcuts() if shortcut.key == key][:1]:
                    shortcut.action()
            case {"type": "theme", "theme": "light" | "dark" as theme}:
                self.store.theme = theme
            case {"type": "file"}:
                self._receive_file(message)
            case {"type": "leave"}:
                self.close()

    def _greet(self, kept: str, link: str) -> None:
        self._greeted = True
        if kept:
            self.store.amend(scene_file.from_token(kept))
        if link:
            (self.store.commit if kept else self.store.amend)(scene_file.from_token(link))

    def _act(self, name: str, argument: str = "") -> None:
        actions: dict[str, Callable[[], None]] = {
            "undo": self.store.undo,
            "redo": self.store.redo,
            "save": self._save,
            "link": self._link,
            "tab": lambda: self._open_tab(argument),
            "export": lambda: self._export(argument),
        }
        actions[name]()

    def _receive_file(self, message: dict[str, Any]) -> None:
        if message["first"]:
            self._upload.clear()
        if len(self._upload) <= MAX_BYTES:
            self._upload += base64.b64decode(message["part"])
        if message["last"]:
            data, self._upload = bytes(self._upload), bytearray()
            self._view("inspect").receive(str(message["purpose"]), data, str(message["name"]))

    def _download(self, suffix: str, text: str) -> None:
        stem = re.sub(r"[^a-z0-9]+", "-", self.view.title.lower()).strip("-")[:60]
        self.shell.download((stem or "pspin") + suffix, text)

    def _save(self) -> None:
        self._download(".scene.json", scene_file.to_json(self.store.scene))

    def _link(self) -> None:
        token = scene_file.to_token(self.store.scene)
        self.shell.offer_link(token if len(token) <= scene_file.LONGEST_LINK else "")

    def _export(self, kind: str) -> None:
        if kind in SUFFIXES:
            self._download(SUFFIXES[kind], text_of(self.view.instance, kind))
        elif picture := self.view.picture():
            self._download(".png" if kind == "png" else ".svg", to_svg(picture))
        else:
            raise InputError("This tab has no lattice picture to export.")


def _key_name(key: str) -> str:
    return {" ": "Space", "Escape": "Esc"}.get(key, key[:-1] + key[-1].upper() if key[-2:-1] in ("", "+") else key)
