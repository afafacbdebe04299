"""The viewer in headless browsers."""

import io
import re
import time
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

PARK, WATER = (0xC6, 0xE0, 0xB4), (0xA9, 0xD1, 0xE6)
PIXEL = 360 / 256 / 2**16


def colors(page):
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return {color for count, color in picture.getcolors(1 << 24) if count > 2000}


def wait_until(page, condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


def search(page, text):
    expect(page.locator("#title")).not_to_be_empty()
    page.fill("#text", text)
    page.keyboard.press("Enter")


def after(page, action):
    """The zoom, latitude and longitude in the address, once `action` has changed it."""
    before = page.url
    action()
    wait_until(page, lambda: page.url != before)
    page.wait_for_timeout(300)
    return [float(part) for part in page.url.split("#")[1].split("/")[:3]]


def test_it_opens_on_the_data(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(address)
    expect(page).to_have_url(re.compile(r"#11/60\.16\d+/24\.93\d+/day"))
    expect(page.locator("#layer")).to_have_text("Zoom 11 · level 4 · scale flag 2 (1:320,000)")
    wait_until(page, lambda: WATER in colors(page))


def test_drag_wheel_and_keys_move_the_map(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#16/60.172/24.944")
    expect(page).to_have_url(re.compile("/day$"))

    def drag():
        page.mouse.move(600, 400)
        page.mouse.down()
        page.mouse.move(500, 400, steps=4)
        page.mouse.up()

    assert after(page, drag) == pytest.approx([16, 60.172, 24.944 + 100 * PIXEL], abs=1e-6)
    expect(page.locator("#panel")).to_be_hidden()
    # The place under the pointer, 100 pixels left of the middle, stays there.
    zoomed = after(page, lambda: (page.mouse.move(500, 360), page.mouse.wheel(0, -120)))
    assert zoomed == pytest.approx([17, 60.172, 24.944 + 50 * PIXEL], abs=1e-6)
    assert after(page, lambda: page.keyboard.press("ArrowUp"))[1] > 60.172
    assert after(page, lambda: page.keyboard.press("-"))[0] == 16


def test_a_flick_on_a_trackpad_is_a_zoom_or_two(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#17/60.172/24.944")
    expect(page).to_have_url(re.compile("/day$"))
    # It speeds up for 100 ms and coasts for a second. The events carry their own times.
    flick = """() => { for (let frame = 0; frame < 70; frame++) {
        const deltaY = frame < 6 ? 20 * frame : 120 * 0.95 ** (frame - 6);
        const event = new WheelEvent("wheel", { deltaY, clientX: 600, clientY: 360 });
        Object.defineProperty(event, "timeStamp", { value: 16 * frame });
        document.querySelector("canvas").dispatchEvent(event); } }"""
    assert after(page, lambda: page.evaluate(flick))[0] in (15, 16)


@pytest.mark.chromium_only
def test_a_pinch_zooms(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#16/60.172/24.944")
    expect(page).to_have_url(re.compile("/day$"))
    touch = page.context.new_cdp_session(page)

    def pinch():
        for kind, spread in [("touchStart", 50), ("touchMove", 120), ("touchMove", 200)]:
            points = [{"x": 600 + side * spread, "y": 400, "id": side + 1} for side in (-1, 1)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    assert after(page, pinch)[0] == 18


def test_a_click_lists_the_records_and_the_grid_shows_parcels(serve, page, screenshots):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#16/60.1712/24.9455")
    wait_until(page, lambda: PARK in colors(page))
    page.mouse.click(590, 90)
    record = page.locator("#records section").first
    expect(record.locator("h3")).to_have_text("0x141 park")
    expect(record).to_contain_text(
        re.compile(r"byte offset\d+parcellevel0/.*element2.*scales1, 2, 3")
    )
    plain = page.locator("#map").screenshot()
    with page.expect_response(re.compile("parcels.json")):
        page.check("#grid")
    wait_until(page, lambda: page.locator("#map").screenshot() != plain)
    page.screenshot(path=screenshots / "viewer.png")

    page.select_option("#style", "night")
    wait_until(page, lambda: (0x20, 0x26, 0x2F) in colors(page) and "/night?" in page.url)
    page.reload()
    expect(page.locator("#style")).to_have_value("night")


def test_the_map_follows_the_style_file_and_disc_text_stays_text(serve, page):
    title = b"<img src=x onerror=alert(1)>"
    disc = Path("sample.kwi").read_bytes()
    Path("sample.kwi").write_bytes(disc[:288] + title + disc[288 + len(title) :])
    style = Path("mine.toml")
    style.write_text("land = '#ff0000'")
    address, _ = serve("sample.kwi", "--style", "mine.toml")
    page.goto(address)
    expect(page.locator("#title")).to_have_text(title.decode())
    wait_until(page, lambda: (255, 0, 0) in colors(page))

    style.write_text("land = '#00ff00'")
    wait_until(page, lambda: (0, 255, 0) in colors(page) and (255, 0, 0) not in colors(page))
    style.write_text("\n'<b>land' = '#0000ff'")
    expect(page.locator("#error")).to_contain_text("mine.toml: line 2: unknown key `<b>land`")
    page.keyboard.press("+")
    page.wait_for_timeout(500)
    assert (0, 255, 0) in colors(page)
    style.write_text("land = '#0000ff'")
    expect(page.locator("#error")).to_be_hidden()


def test_a_street_typed_without_its_umlaut_is_found_and_clicked(serve, page, screenshots):
    address, _ = serve("streets.kwi")
    page.goto(address)
    search(page, "lonnrotinkatu")
    expect(page.locator("#matches button").first).to_contain_text("LÖNNROTINKATU")
    wait_until(page, lambda: "#17/" in page.url)
    zoom, lat, lon = (float(part) for part in page.url.split("#")[1].split("/")[:3])
    assert (zoom, lat, lon) == pytest.approx((17, 60.166, 24.938), abs=0.003)
    page.mouse.click(600, 360)
    expect(page.locator("#records section", has_text="Road type").first).to_contain_text(
        "LÖNNROTINKATU"
    )
    page.wait_for_timeout(500)
    page.screenshot(path=screenshots / "search.png")


def test_the_page_opens_with_every_layer_and_has_a_switch_for_each(serve, page):
    highway = (0xFB, 0xD2, 0x8B)
    address, _ = serve("streets.kwi")
    page.goto(f"{address}#16/60.169/24.944")
    wait_until(page, lambda: {PARK, highway} <= colors(page))
    page.uncheck("#roads")
    wait_until(page, lambda: highway not in colors(page) and PARK in colors(page))
    expect(page).to_have_url(re.compile("/day/background,names$"))
    page.reload()
    expect(page.locator("#roads")).not_to_be_checked()
    for layer in ["#background", "#names"]:
        page.uncheck(layer)
    wait_until(page, lambda: PARK not in colors(page))


@pytest.mark.parametrize("width", [320, 1200])
def test_each_switch_stays_beside_its_word_and_on_the_screen(serve, page, width):
    address, _ = serve("streets.kwi")
    page.set_viewport_size({"width": width, "height": 720})
    page.goto(address)
    expect(page.locator("label")).to_have_count(5)
    for label in page.locator("label").all():
        box = label.bounding_box()
        assert box["height"] < 30, label.inner_text()
        assert box["x"] + box["width"] <= width, label.inner_text()


def test_a_name_that_looks_like_markup_stays_text(serve, page):
    disc = Path("streets.kwi").read_bytes()
    Path("streets.kwi").write_bytes(disc.replace(b"KAARTINKAUPUNKI", b"<i>A&amp;B</i>!"))
    address, _ = serve("streets.kwi")
    page.goto(address)
    search(page, "<i>a")
    expect(page.locator("#matches button").first).to_contain_text("<i>A&amp;B</i>!")
    page.mouse.click(600, 360)
    expect(page.locator("#records")).to_contain_text("<i>A&amp;B</i>!")
    assert page.locator("i").count() == 0


def test_all_names_are_on_at_first_and_have_a_switch(serve, page):
    address, _ = serve("streets.kwi")
    with page.expect_request(re.compile(r"\.png.*all_names=true")) as on:
        page.goto(f"{address}#17/60.169/24.944")
    with page.expect_request(re.compile(r"\.png.*all_names=false")):
        page.uncheck("#all-names")
    expect(page).to_have_url(re.compile("/day/background,roads,names/placed$"))
    page.reload()
    expect(page.locator("#all-names")).not_to_be_checked()
    tile = f"{address}17/74617/37939.png?{on.value.url.split('?')[1]}"
    assert page.request.get(tile).body() != page.request.get(tile.replace("true", "false")).body()


def test_a_misspelt_name_is_offered(serve, page):
    address, _ = serve("streets.kwi")
    page.goto(address)
    search(page, "manerheimintie")
    page.click("text=MANNERHEIMINTIE?")
    expect(page.locator("#matches button").first).to_contain_text("KESKUSTA")


def test_a_blank_view_says_why(serve, page):
    address, _ = serve(str(Path(__file__).parents[1] / "faults/no-flags.kwi"))
    page.goto(address)
    expect(page.locator("#blank")).to_contain_text("--scale all")
