"""A film as one HTML page that needs neither Python nor the network."""

import json
from html import escape
from typing import Any

import numpy as np

from explorer.drawing import wire
from explorer.drawing.film import Film
from explorer.drawing.palette import css_variables
from explorer.resources import web

_START = """
const stage = new Stage(document.body, style);
const player = new Player(stage);
player.load(film);
const commands = { " ": "toggle", ArrowRight: "forward", PageDown: "forward", ArrowLeft: "back", PageUp: "back" };
addEventListener("keydown", (event) => {
  if (!(event.key in commands) || event.target.matches("button, input")) return;
  event.preventDefault();
  player.command(commands[event.key]);
});
"""


def _script_data(data: Any) -> str:
    def listed(array: np.ndarray) -> Any:
        return (array.astype(float).round(3) if array.dtype.kind == "f" else array).tolist()

    # With every < escaped, no label can end the script.
    return json.dumps(data, separators=(",", ":"), default=listed).replace("<", "\\u003c")


def film_page(film: Film, title: str, theme: str = "light") -> str:
    return f"""<!doctype html>
<html lang="en" data-theme="{theme}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{css_variables()} body {{ background: var(--page); --type: 16px }} {web("stage.css")}</style>
<body>
<script>
{web("painter.js", "pointer.js", "stage.js", "player.js")}
const style = {_script_data(wire.STYLE)};
const film = {_script_data(wire.film_data(film))};
{_START}
</script>
</html>
"""
