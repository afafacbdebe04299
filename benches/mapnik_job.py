"""Gives Mapnik the same geometry, style and tiles as bgrender. None of this is timed."""

import json
import subprocess
from pathlib import Path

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


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def layer(geojson: Path, shape: str) -> str:
    """Makes an indexed shapefile of one shape, in drawing order, and returns its Mapnik layer."""
    if f'"shape":"{shape}"' not in geojson.read_text():
        return ""
    shapefile = geojson.with_name(f"{geojson.stem}_{shape}.shp")
    query = f"SELECT type_code FROM {geojson.stem} WHERE shape = '{shape}' ORDER BY element"
    package = geojson.with_suffix(".gpkg")
    if not package.exists():
        output_of(
            "ogr2ogr", "-t_srs", "EPSG:3857", "-select", "type_code,shape,element", package, geojson
        )
    output_of("ogr2ogr", "-sql", query.replace("type_code", "geom, type_code"), shapefile, package)
    subprocess.run(["shapeindex", shapefile], check=True, capture_output=True)
    rules = "".join(f"<Rule><Filter>{test}</Filter>{look}</Rule>" for test, look in RULES[shape])
    return f"""<Style name="{shape}" filter-mode="first">{rules}</Style>
        <Layer name="{shape}"><StyleName>{shape}</StyleName><Datasource>
        <Parameter name="type">shape</Parameter><Parameter name="file">{shapefile}</Parameter>
        </Datasource></Layer>"""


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
        output_of(BGRENDER, "export", disc, "-o", geojson, *selection)
        layers = "".join(layer(geojson, shape) for shape in RULES)
        # Map and layers share one projection, so Mapnik reprojects nothing.
        (job / f"{zoom}.xml").write_text(f'<Map background-color="#f2efe9">{layers}</Map>')
