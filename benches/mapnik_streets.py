"""The roads and names of tests/data/flat-streets.toml in Mapnik's terms."""

import json
from pathlib import Path
from typing import Any

from mapnik_layer import Rule, layer, shapefile, style

# The filter, stroke, width and casing.
ROADS = [
    ("[road_type] = 10", "#5577cc", 1.5, None),
    ("[road_type] = 8", "#c08070", 1.5, None),
    ("[tunnel] = 1", "#e6e2de", 2, "#c4c0bc"),
    ("[road_type] &lt;= 1", "#e892a2", 6, "#b84060"),
    ("[road_type] = 2", "#fcd6a4", 6, "#a06b00"),
    ("[road_type] &lt;= 4", "#f7fabf", 5, "#808a20"),
    ("[road_type] &lt;= 6", "#ffffff", 5, "#909090"),
    ("true", "#ffffff", 2, "#a8a8a8"),
]
# The filter, colour, size, halo and further attributes.
NAMES = [
    ("[type_code] = 509", "#1040a0", 11, 2, ""),
    ("[kind] = 1", "#403060", 14, 2, ""),
    ("[kind] = 5", "#202020", 10, 1, 'orientation="[turn]"'),
    ("[kind] = 6", "#704010", 10, 1, 'dy="5"'),
]
DOT = '<DotSymbolizer fill="#704010" width="5" height="5"/>'


def line(color: str, width: float) -> str:
    ends = 'stroke-linecap="round" stroke-linejoin="round"'
    return f'<LineSymbolizer stroke="{color}" stroke-width="{width}" {ends}/>'


def label(test: str, color: str, size: int, halo: int, more: str) -> Rule:
    text = f"""<TextSymbolizer face-name="DejaVu Sans Condensed" fill="{color}" size="{size}"
        halo-fill="#ffffff" halo-radius="{halo}" halo-rasterizer="fast" {more}>[text]</TextSymbolizer>"""
    return test, text + (DOT if "dy=" in more else "")


def flattened(properties: dict[str, Any]) -> dict[str, Any]:
    """In Mapnik's favour, a road is one line, and a tunnel only if all of its links are."""
    if properties["layer"] == "roads":
        is_tunnel = all(link["tunnel"] for link in properties["links"])
        return {key: properties[key] for key in ("list", "road_type")} | {"tunnel": int(is_tunnel)}
    # The disc's angles are bearings; Mapnik's go anticlockwise from the east.
    turn = 90 - properties.get("angle", 90) % 180
    return {key: properties[key] for key in ("kind", "type_code", "text")} | {"turn": turn}


def layers(geojson: Path) -> str:
    collection = json.loads(geojson.read_text())
    for feature in collection["features"]:
        feature["properties"] = flattened(feature["properties"])
    geojson.write_text(json.dumps(collection))
    roads = shapefile(geojson, "roads", "road_type, tunnel", "list IS NOT NULL ORDER BY list")
    names = shapefile(
        geojson, "names", "kind, type_code, text, turn", "kind IN (1, 5, 6) ORDER BY kind"
    )
    # Mapnik passes over a rule that draws nothing, so the others have to exclude its roads.
    bare = " or ".join(test for test, _, _, color in ROADS if not color)
    casings = [
        (f"({test}) and not ({bare})", line(color, width + 2))
        for test, _, width, color in ROADS
        if color
    ]
    strokes = [(test, line(color, width)) for test, color, width, _ in ROADS]
    return (
        style("casings", casings)
        + style("strokes", strokes)
        + style("names", [label(*name) for name in NAMES])
        + layer(roads, "casings", "strokes")
        + layer(names, "names")
    )
