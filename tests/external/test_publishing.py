"""Published tiles: stock MapLibre GL, a folder's own page, and the rules of `pmtiles verify`."""

import functools
import http.server
import re
import shutil
import threading
from pathlib import Path

import pytest
from playwright.sync_api import expect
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
            sources: {{ kiwi: {{ type: "raster", url: "{tilejson}" }} }} }} }});
        map.on("idle", () => document.title ||= "drawn");
        map.on("error", () => document.title = "refused");</script>""")
    # The query keeps the browser from showing the page that it loaded a moment ago.
    page.goto(f"{site}/map.html?{tilejson}")
    page.wait_for_function("document.title")
    return page.title()


@pytest.mark.chromium_only
def test_stock_maplibre_draws_from_serve_only_with_cors(serve, site, page):
    closed, _ = serve("streets.kwi")
    assert show_in_maplibre(page, site, f"{closed}tiles.json") == "refused"
    address, _ = serve("streets.kwi", "--layers", "all", "--cors", site)
    assert show_in_maplibre(page, site, f"{address}tiles.json") == "drawn"
    wait_until(page, lambda: PARK in colors(page))


@pytest.mark.chromium_only
def test_stock_maplibre_draws_from_a_folder_with_a_public_url(sh, site, page):
    sh(f"bgrender tiles streets.kwi --zoom 16 -o tiles --public-url {site}/tiles")
    assert show_in_maplibre(page, site, f"{site}/tiles/tiles.json") == "drawn"
    wait_until(page, lambda: PARK in colors(page))


@pytest.mark.chromium_only
def test_in_stock_maplibre_tiles_of_ratio_2_are_sharper_and_not_larger(serve, site, page):
    def asked_for(ratio):
        address, _ = serve("streets.kwi", "--pixel-ratio", ratio, "--cors", site)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        assert show_in_maplibre(page, site, f"{address}tiles.json?style=night") == "drawn"
        return {url.removeprefix(address) for url in asked if ".png" in url}

    plain = asked_for("1")
    # MapLibre counts its zooms in tiles of 512 pixels.
    assert plain and all(re.fullmatch(r"16/.*\.png\?style=night", tile) for tile in plain)
    assert asked_for("2") == plain


def test_a_folders_page_stays_within_what_is_stored(sh, page, width, screenshots):
    for zoom in [9, 15]:
        sh(f"bgrender tiles streets.kwi --zoom {zoom} --bbox 24.93,60.16,24.96,60.18 -o tiles")
    address = Path("tiles/index.html").resolve().as_uri()
    page.goto(f"{address}#20/60.1745/24.946")
    expect(page).to_have_url(re.compile("#15/60.1745"))
    expect(page.locator("#in")).to_be_disabled()
    wait_until(page, lambda: PARK in colors(page))
    page.screenshot(path=screenshots / f"folder-{width}.png")
    page.click("#out")
    expect(page).to_have_url(re.compile("#9/"))
    page.goto(f"{address}#2/-30/130")
    expect(page).to_have_url(re.compile("#9/60.160000/24.960000"))
    wait_until(page, lambda: WATER in colors(page))


def test_a_folders_page_says_that_a_tile_is_missing_and_tries_again(sh, page, width):
    sh("bgrender tiles streets.kwi --zoom 9-15 --bbox 24.93,60.16,24.96,60.18 -o tiles")
    Path("tiles/15").rename("away")
    page.goto(Path("tiles/index.html").resolve().as_uri() + "#14/60.1745/24.946")
    wait_until(page, lambda: WATER in colors(page))
    page.click("#in")
    expect(page.locator("#notice")).to_contain_text("No tile is stored here at zoom 15")
    assert WATER not in colors(page)
    Path("away").rename("tiles/15")
    wait_until(page, lambda: PARK in colors(page))
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.parametrize("flags", ["--zoom 16", "--zoom 9-16 --shard 2/3"])
def test_an_extended_folder_opens_on_tiles_and_then_is_quiet(sh, site, page, flags):
    sh("bgrender tiles streets.kwi --zoom 9-11 --bbox 24.1,60.3,24.2,60.4 -o tiles")
    sh(f"bgrender tiles streets.kwi {flags} --bbox 24.94,60.17,24.95,60.175 -o tiles")
    answers = []
    page.on("response", lambda response: answers.append(response))
    page.goto(f"{site}/tiles/")
    wait_until(page, lambda: {200, 404} <= {one.status for one in answers if ".png" in one.url})
    page.wait_for_timeout(3500)
    expect(page.locator("#notice")).to_be_hidden()
    asked = [answer.url for answer in answers]
    assert len(asked) == len(set(asked))


def test_only_plain_links_in_an_attribution_become_links(sh, page):
    markup = '<b>Us</b> <a href="javascript:alert(1)">A</a> <a href="https://a.example" id=x>B</a>'
    credit = f'<a href="https://example.org/?a&amp;b">© Them</a>, https://example.net/c. {markup}'
    sh(f"bgrender tiles streets.kwi --zoom 9 -o tiles --attribution '{credit}'")
    page.goto(Path("tiles/index.html").resolve().as_uri())
    text = f"HELSINKI STREETS · © Them, https://example.net/c. {markup}"
    expect(page.locator("footer")).to_have_text(text)
    links = [link.get_attribute("href") for link in page.locator("a").all()]
    assert links == ["https://example.org/?a&b", "https://example.net/c"]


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
