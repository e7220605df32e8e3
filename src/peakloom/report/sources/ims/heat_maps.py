"""MCC-IMS chromatograms as pictures. A PNG is a twentieth of the size of the same heat map as numbers."""

import base64
import struct
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from peakloom.report import charts, palette
from peakloom.sources.ims.heat_maps import LEVELS, shades_of

MOBILITY, TIME = "1/K0 (Vs/cm²)", "Retention time (s)"
_COLOURS = ("#FFFFFF", "#B9D3E6", "#5E93BD", palette.KEPT, "#05090D")
_STOPS = np.linspace(0, 1, len(_COLOURS))
_TICKS = (0, 0.01, 0.1, 0.3, 1)


def picture(heat_map: Mapping[Any, Any], panel: str = "") -> dict[str, Any]:
    """An entry of Plotly's `layout.images`. `panel` is what follows x and y in the names of its axes."""
    return {
        "source": "data:image/png;base64," + base64.b64encode(_png(heat_map)).decode(),
        "xref": f"x{panel}",
        "yref": f"y{panel}",
        "x": heat_map["mobility_start"],
        "y": heat_map["rt_end"],
        "sizex": heat_map["mobility_end"] - heat_map["mobility_start"],
        "sizey": heat_map["rt_end"] - heat_map["rt_start"],
        "sizing": "stretch",
        "layer": "below",
    }


def colour_bar() -> charts.Trace:
    """A trace with no points, since a picture brings no scale of its own."""
    bar = {
        "title": {"text": "Share of the RIP's height", "side": "right"},
        "tickvals": np.cbrt(_TICKS),
        "ticktext": [f"{tick:.0%}" for tick in _TICKS],
        "thickness": 10,
        "outlinewidth": 0,
    }
    scale = {"colorscale": list(zip(_STOPS, _COLOURS, strict=True)), "cmin": 0, "cmax": 1, "showscale": True}
    marker = {"color": [0], "colorbar": bar, **scale}
    return {"name": "scale", "x": [None], "y": [None], "mode": "markers", "marker": marker, "showlegend": False}


def axes(mobility: Sequence[float], rt: Sequence[float]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Over these ranges, also after a double click, which would otherwise fit the axes to the peaks."""
    x, y = (
        charts.axis(title, range=[low, high], autorangeoptions={"include": [low, high]}, showgrid=False)
        for title, (low, high) in [(MOBILITY, mobility), (TIME, rt)]
    )
    return x, y


def _png(heat_map: Mapping[Any, Any]) -> bytes:
    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _COLOURS])
    colours = np.column_stack([np.interp(np.linspace(0, 1, LEVELS + 1), _STOPS, channel) for channel in stops.T])
    lines = np.pad(shades_of(heat_map)[::-1], ((0, 0), (1, 0)))  # from the top, each after its filter: none
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", heat_map["columns"], heat_map["rows"], 8, 3, 0, 0, 0),  # a byte a colour
        b"PLTE": colours.round().astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(lines.tobytes(), 9),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(kind, body) for kind, body in chunks.items())
