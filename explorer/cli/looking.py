"""Commands that show an instance."""

import contextlib
from typing import Any

import click

from explorer.cli.common import load, reading_options, state_options


@click.command()
@click.argument("file", required=False)
@click.option("--port", type=click.IntRange(0, 65535), help="[default: 5006, or any free one]")
@click.option("--host", default="127.0.0.1", help="Address to listen on. Anyone who can reach it can use the explorer.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@reading_options
def serve(file: str | None, port: int | None, host: str, no_browser: bool, **reading: Any) -> None:
    """Start the explorer, on an instance or a saved scene if one is given."""
    scene = load(file, **reading) if file else None
    from explorer import server

    def announce(url: str) -> None:
        click.echo(f"The explorer is at {url}  (Ctrl+C ends it)")

    with contextlib.suppress(KeyboardInterrupt):
        server.serve(scene, host=host, port=port, browser=not no_browser, announce=announce)


@click.command()
@click.argument("file")
@state_options
@click.option("-o", "--output", required=True, metavar="OUT.svg")
@click.option("--title", default="", help="A line above the picture.")
@click.option("--theme", type=click.Choice(["light", "dark"]), default="light")
@reading_options
def render(
    file: str, state: str | None, reference: str | None, output: str, title: str, theme: str, **reading: Any
) -> None:
    """Draw a figure: the frustration, or with --reference the domains and walls."""
    from engine.errors import InputError
    from engine.formats.text import write_whole
    from explorer.drawing.layout import Layout
    from explorer.drawing.scenes import frustration_picture, walls_picture
    from explorer.drawing.svg import to_svg

    if not output.lower().endswith(".svg"):
        raise InputError(f"render writes SVG, so the name {output} should end in .svg.")
    scene = load(file, state, reference, **reading)
    draw = walls_picture if reference or scene.display.tab == "walls" else frustration_picture
    write_whole(output, to_svg(draw(Layout(scene.instance), scene), title=title, theme=theme))
