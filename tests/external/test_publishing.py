"""Published tiles: stock MapLibre GL, a folder's own page, and the rules of `pmtiles verify`."""

import functools
import http.server
import shutil
import threading
from pathlib import Path

import pytest
from pmtiles.reader import MmapSource, Reader
from pmtiles.tile import deserialize_directory, tileid_to_zxy
from test_viewer import PARK, WATER, colors, wait_until

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def site():
    """Serves the working folder on a loopback port of its own, which makes it another origin."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=Path.cwd())
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def show_in_maplibre(page, site, tilejson):
    shutil.copytree(ROOT / "target/node/node_modules/maplibre-gl/dist", "gl", dirs_exist_ok=True)
    Path("map.html").write_text(f"""<!doctype html><script src="gl/maplibre-gl.js"></script>
        <div id="map" style="height: 700px"></div><script>
        const map = new maplibregl.Map({{ container: "map", center: [24.945, 60.171], zoom: 15,
          style: {{ version: 8, layers: [{{ id: "map", type: "raster", source: "kiwi" }}],
            sources: {{ kiwi: {{ type: "raster", url: "{tilejson}", tileSize: 256 }} }} }} }});
        map.on("idle", () => document.title ||= "drawn");
        map.on("error", () => document.title = "refused");</script>""")
    # The query keeps the browser from showing the page that it loaded a moment ago.
    page.goto(f"{site}/map.html?{tilejson}")
    page.wait_for_function("document.title")
    return page.title()


def test_stock_maplibre_draws_from_serve_only_with_cors(serve, site, page):
    closed, _ = serve("streets.kwi")
    assert show_in_maplibre(page, site, f"{closed}tiles.json") == "refused"
    address, _ = serve("streets.kwi", "--layers", "all", "--cors", site)
    assert show_in_maplibre(page, site, f"{address}tiles.json") == "drawn"
    wait_until(page, lambda: PARK in colors(page))


def test_stock_maplibre_draws_from_a_folder_with_a_public_url(sh, site, page):
    sh(f"bgrender tiles streets.kwi --zoom 16 -o tiles --public-url {site}/tiles")
    assert show_in_maplibre(page, site, f"{site}/tiles/tiles.json") == "drawn"
    wait_until(page, lambda: PARK in colors(page))


def test_a_folders_page_works_from_a_file_and_beyond_its_last_zoom(sh, page):
    sh("bgrender tiles streets.kwi --zoom 9-15 -o tiles --attribution '<b>Us</b>'")
    address = Path("tiles/index.html").resolve().as_uri()
    page.goto(address)
    wait_until(page, lambda: WATER in colors(page))
    assert page.locator("footer").inner_text() == "HELSINKI STREETS · <b>Us</b>"
    page.goto(f"{address}#17/60.1745/24.946")
    wait_until(page, lambda: PARK in colors(page))


@pytest.mark.parametrize("zooms", ["3", "0-18"])
def test_a_pmtiles_header_agrees_with_the_file(sh, zooms):
    sh(f"bgrender tiles sample.kwi --zoom {zooms} -o map.pmtiles")
    with open("map.pmtiles", "rb") as file:
        source = MmapSource(file)
        header = Reader(source).header()

        def entries(offset, length):
            directory = deserialize_directory(source(offset, length))
            assert directory
            for entry in directory:
                start = header["leaf_directory_offset"] + entry.offset
                yield from [entry] if entry.run_length else entries(start, entry.length)

        found = list(entries(header["root_offset"], header["root_length"]))
    sections = ["metadata", "leaf_directory", "tile_data"]
    assert all(header[f"{section}_offset"] > 0 for section in ["root", *sections])
    lengths = sum(header[f"{section}_length"] for section in sections)
    assert Path("map.pmtiles").stat().st_size == 16384 + lengths
    assert header["addressed_tiles_count"] == sum(entry.run_length for entry in found)
    assert header["tile_entries_count"] == len(found)
    assert header["tile_contents_count"] == len({entry.offset for entry in found})
    ends = [tileid_to_zxy(entry.tile_id)[0] for entry in (found[0], found[-1])]
    assert ends == [header["min_zoom"], header["max_zoom"]]
    assert ends[0] <= header["center_zoom"] <= ends[1]
    assert header["min_lon_e7"] < header["max_lon_e7"]
    assert header["min_lat_e7"] < header["max_lat_e7"]
