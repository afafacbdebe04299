"""GeoJSON to an indexed shapefile, and the XML that has Mapnik draw it."""

import subprocess
from pathlib import Path

# A filter, and the symbolizers for what passes it.
Rule = tuple[str, str]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def shapefile(geojson: Path, name: str, columns: str, condition: str) -> Path:
    path, package = geojson.with_name(f"{geojson.stem}_{name}.shp"), geojson.with_suffix(".gpkg")
    if not package.exists():
        output_of("ogr2ogr", "-q", "-t_srs", "EPSG:3857", "-nln", "features", package, geojson)
    query = f"SELECT geom, {columns} FROM features WHERE {condition}"
    output_of("ogr2ogr", "-lco", "ENCODING=UTF-8", "-sql", query, path, package)
    subprocess.run(["shapeindex", path], check=True, capture_output=True)
    return path


def style(name: str, rules: list[Rule]) -> str:
    body = "".join(f"<Rule><Filter>{test}</Filter>{look}</Rule>" for test, look in rules)
    return f'<Style name="{name}" filter-mode="first">{body}</Style>'


def layer(source: Path, *styles: str) -> str:
    names = "".join(f"<StyleName>{name}</StyleName>" for name in styles)
    cached = str(len(styles) > 1).lower()
    return f"""<Layer name="{source.stem}" cache-features="{cached}">{names}<Datasource>
        <Parameter name="type">shape</Parameter><Parameter name="file">{source}</Parameter>
        </Datasource></Layer>"""
