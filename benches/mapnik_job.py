"""Gives Mapnik the same geometry, style and tiles as bgrender. None of this is timed."""

import json
from pathlib import Path

import mapnik_streets
from mapnik_layer import layer, output_of, shapefile, style

from workloads import BGRENDER, Workload

# tests/data/flat.toml in Mapnik's terms: for each shape, filters and symbolizers in order.
ROUND = 'stroke-linecap="round" stroke-linejoin="round"'
RULES = {
    "area": [
        ("[type_code] &gt;= 288 and [type_code] &lt;= 292", '<PolygonSymbolizer fill="#aad3df"/>'),
        ("[type_code] = 321", '<PolygonSymbolizer fill="#add19e"/>'),
        (
            "[type_code] = 1024",
            f'<PolygonSymbolizer fill="#d9d0c9"/><LineSymbolizer stroke="#a89a90" {ROUND}/>',
        ),
        ("true", '<PolygonSymbolizer fill="#ebdbe8"/>'),
    ],
    "line": [
        ("[type_code] = 291", f'<LineSymbolizer stroke="#6fb0c8" stroke-width="1.5" {ROUND}/>'),
        (
            "[type_code] = 305",
            '<LineSymbolizer stroke="#8d618b" stroke-width="2" stroke-dasharray="6,3"/>',
        ),
        ("true", f'<LineSymbolizer stroke="#707070" stroke-width="2" {ROUND}/>'),
    ],
    "point": [("true", '<DotSymbolizer fill="#c03030" width="8" height="8"/>')],
}
# Wider than a tile of the coarsest zoom that is measured.
MARGIN_DEGREES = 0.2


def background(geojson: Path) -> str:
    layers = ""
    for shape, rules in RULES.items():
        if f'"shape":"{shape}"' in geojson.read_text():
            source = shapefile(geojson, shape, "type_code", f"shape = '{shape}' ORDER BY element")
            layers += style(shape, rules) + layer(source, shape)
    return layers


def prepare(workload: Workload, disc: Path, tiles: Path, job: Path) -> None:
    """Fills the folder `job` for the tiles that bgrender wrote to the folder `tiles`."""
    job.mkdir()
    names = (path.relative_to(tiles).with_suffix("").parts for path in tiles.glob("*/*/*.png"))
    (job / "tiles.json").write_text(json.dumps(sorted([*map(int, name)] for name in names)))
    west, south, east, north = map(float, workload.bbox.split(","))
    box = (
        west - MARGIN_DEGREES,
        south - MARGIN_DEGREES,
        east + MARGIN_DEGREES,
        north + MARGIN_DEGREES,
    )
    plan = output_of(BGRENDER, "tiles", disc, "--dry-run", *workload.selection())
    for line in plan.splitlines()[1:-1]:
        zoom, level, scale, _ = line.split()
        geojson = job / f"zoom{zoom}.geojson"
        selection = ("--level", level, "--scale", scale, "--bbox", ",".join(map(str, box)))
        output_of(BGRENDER, "export", disc, "-o", geojson, "--layers", "background", *selection)
        layers = background(geojson)
        if workload.has_streets:
            streets = job / f"streets{zoom}.geojson"
            output_of(
                BGRENDER, "export", disc, "-o", streets, "--layers", "roads,names", *selection
            )
            layers += mapnik_streets.layers(streets)
        # Map and layers share one projection, so Mapnik reprojects nothing.
        (job / f"{zoom}.xml").write_text(f'<Map background-color="#f2efe9">{layers}</Map>')
