"""A slider that also takes a typed number.

Panel's own has no name for screen readers, and its scripts sit in a global table that keeps closed pages alive.
"""

import param
from panel.custom import JSComponent

from explorer.resources import web


class Slider(JSComponent):
    label = param.String()
    value = param.Number()
    start = param.Number()
    end = param.Number()
    step = param.Number()
    disabled = param.Boolean(False)

    _esm = web("slider.js")
