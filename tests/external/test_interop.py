"""GDAL, the PMTiles reference reader, genisoimage, GNU parallel and Leaflet."""

import json
import re
import sys
from pathlib import Path

from PIL import Image
from pmtiles.reader import MmapSource, Reader, all_tiles
from pmtiles.tile import TileType

ROOT = Path(__file__).resolve().parents[2]
JOB = "--zoom 0-14 --style flat.toml"
# Tile 12/2331/1185 in EPSG:3857: left, top, right, bottom.
SIDE = 40_075_016.685578488 / 4096
WINDOW = " ".join(str(SIDE * edge) for edge in (2331 - 2048, 2048 - 1185, 2332 - 2048, 2048 - 1186))


def tiles_in(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*.png")
    }


def pixels(path):
    return Image.open(path).convert("RGB").tobytes()


def test_gdal_finds_each_mbtiles_pixel_in_its_place(sh):
    for output in ["tiles", "map.mbtiles"]:
        sh(f"bgrender tiles sample.kwi --zoom 11-12 -o {output}")
    info = json.loads(sh("gdalinfo -json map.mbtiles"))
    assert (info["driverShortName"], info["metadata"][""]["ZOOM_LEVEL"]) == ("MBTiles", "12")
    sh(f"gdal_translate -oo USE_BOUNDS=NO -projwin {WINDOW} map.mbtiles gdal.png")
    assert pixels("gdal.png") == pixels("tiles/12/2331/1185.png")


def test_the_pmtiles_reader_reads_every_tile(sh):
    # Enough tiles to need leaf directories.
    for output in ["tiles", "map.pmtiles"]:
        sh(f"bgrender tiles sample.kwi --zoom 0-18 --style flat.toml -o {output}")
    with open("map.pmtiles", "rb") as file:
        source = MmapSource(file)
        header, metadata = Reader(source).header(), Reader(source).metadata()
        stored = {f"{z}/{x}/{y}.png": png for (z, x, y), png in all_tiles(source)}
        assert Reader(source).get(12, 2331, 1185) == stored["12/2331/1185.png"]
    assert stored == tiles_in("tiles")
    assert (header["tile_type"], header["min_zoom"], header["max_zoom"]) == (TileType.PNG, 0, 18)
    assert header["clustered"] and header["leaf_directory_length"] > 0
    assert header["tile_contents_count"] == len(set(stored.values()))
    assert (metadata["name"], metadata["format"]) == ("HELSINKI SAMPLE", "png")
    assert sh("bgrender diff tiles map.pmtiles").endswith(f"{len(stored)} same\n")


def test_an_image_from_genisoimage_gives_the_same_tiles(sh):
    sh("mkdir -p root/IDX && cp sample.kwi root/alldata.kwi && cp parcel.bin root/IDX")
    # The root directory then takes several sectors.
    sh("for n in $(seq 150); do echo $n > root/A$n.TXT; done")
    sh(f"bgrender tiles sample.kwi {JOB} -o bare")
    for number, flags in enumerate(["", "-udf -J -R", "-allow-lowercase -omit-version-number"]):
        sh(f"genisoimage -quiet {flags} -o disc.iso root")
        sh(f"bgrender tiles disc.iso {JOB} -o image{number}")
        assert tiles_in(f"image{number}") == tiles_in("bare")


def test_a_udf_only_image_is_named(sh):
    sh("mkudffs --media-type=dvd udf.iso 2000")
    assert "UDF disc image" in sh("bgrender inspect udf.iso 2>&1", status=2)


def test_the_manuals_parallel_recipe_gives_the_whole_job(sh):
    manual = (ROOT / "docs/tiles.md").read_text()
    sh("cp sample.kwi ALLDATA.KWI")
    sh(re.search(r"^parallel .*$", manual, re.MULTILINE).group())
    sh("bgrender tiles sample.kwi -o whole")
    assert tiles_in("tiles") == tiles_in("whole")
    assert Path("tiles/tiles.json").read_text() == Path("whole/tiles.json").read_text()


def test_ogrinfo_reads_the_export_and_geos_agrees_on_what_is_invalid(sh):
    sh("bgrender export sample.kwi --level 10 -o map.geojson")
    count = len(json.loads(Path("map.geojson").read_text())["features"])
    assert f"Feature Count: {count}\n" in sh("ogrinfo -so -al map.geojson")
    query = "SELECT offset FROM map WHERE shape = 'area' AND NOT ST_IsValid(geometry)"
    invalid = re.findall(r"= (\d+)", sh(f'ogrinfo -q -dialect sqlite -sql "{query}" map.geojson'))
    report = sh("bgrender validate sample.kwi --level 10 --json")
    findings = json.loads(report)["findings"]
    crossing = [found["offset"] for found in findings if found["rule"] == "self-crossing-ring"]
    assert crossing
    assert sorted(map(int, invalid)) == sorted(crossing)


def test_the_manuals_line_gives_a_gis_one_table_for_each_layer(sh):
    sh("bgrender export streets.kwi -o city.geojson")
    line = re.search(r"^for layer in .*$", (ROOT / "docs/json.md").read_text(), re.MULTILINE)
    assert sh(f"({line.group()}) 2>&1") == ""
    exported = [
        one["properties"] for one in json.loads(Path("city.geojson").read_text())["features"]
    ]
    for layer in ["background", "roads", "names"]:
        count = sum(one["layer"] == layer for one in exported)
        assert f"Feature Count: {count}\n" in sh(f"ogrinfo -so city.gpkg {layer}")
    tunnels = sum(one.get("tunnel") is True for one in exported)
    assert tunnels > 0
    assert f"Feature Count: {tunnels}\n" in sh("ogrinfo -so city.gpkg roads -where tunnel=1")


def test_gdal_uses_the_tile_route_as_the_manual_says(sh, serve):
    address, _ = serve("sample.kwi")
    manual = (ROOT / "docs/viewer.md").read_text()
    xml = re.search(r"<GDAL_WMS>.*</GDAL_WMS>", manual, re.DOTALL).group()
    Path("map.xml").write_text(xml.replace("http://127.0.0.1:8080/", address))
    sh(f"gdal_translate -projwin {WINDOW} -outsize 256 256 map.xml gdal.png")
    sh("bgrender tiles sample.kwi --zoom 12 -o tiles")
    assert pixels("gdal.png") == pixels("tiles/12/2331/1185.png")


def test_stock_leaflet_uses_the_tile_route(serve, page, screenshots):
    address, _ = serve("sample.kwi")
    leaflet = "file:///usr/share/javascript/leaflet/leaflet"
    Path("map.html").write_text(f"""<!doctype html><link rel="stylesheet" href="{leaflet}.css">
        <script src="{leaflet}.js"></script><div id="map" style="height: 700px"></div><script>
        const map = L.map("map", {{ fadeAnimation: false }}).setView([60.171, 24.945], 15);
        const layer = L.tileLayer("{address}{{z}}/{{x}}/{{y}}{{r}}.png", {{ maxZoom: 24 }});
        layer.on("load", () => document.title = "loaded").addTo(map);</script>""")
    page.goto(Path("map.html").resolve().as_uri())
    page.wait_for_function("document.title === 'loaded'")
    widths = page.eval_on_selector_all(
        ".leaflet-tile", "tiles => tiles.map(tile => tile.naturalWidth)"
    )
    assert len(widths) >= 15 and set(widths) == {256}
    page.screenshot(path=screenshots / "leaflet.png")


def test_converted_archives_merge_and_resume(sh):
    job = "bgrender tiles sample.kwi --zoom 8-12"
    sh(f"{job} -o whole && {job} --shard 1/3 -o a.mbtiles && {job} --shard 2/3 -o b.pmtiles")
    convert = Path(sys.executable).with_name("pmtiles-convert")
    sh(f"{convert} a.mbtiles a.pmtiles && {convert} b.pmtiles b.mbtiles")
    refusal = sh("bgrender merge --strict a.pmtiles b.mbtiles -o all.pmtiles 2>&1", status=2)
    assert "Shard 3 of 3 is missing" in refusal
    sh("bgrender merge --partial a.pmtiles b.mbtiles -o both.mbtiles")
    sh(f"{job} --shard 3/3 --resume -o both.mbtiles")
    sh("bgrender merge both.mbtiles -o all.pmtiles")
    sh("bgrender diff whole all.pmtiles")
