"""The viewer leads to the place that a command has named, and keeps it."""

import io
import re
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect
from test_viewer import search, wait_until

MARK = (0xD6, 0x33, 0x6C)


def mark_of(page):
    found = re.search(r"mark=([-\d.]+),([-\d.]+)", page.url)
    return found and [float(degrees) for degrees in found.groups()]


def shows_mark(page, offset=0):
    """Whether the mark's ring is on the screen, uncovered, `offset` pixels right of the middle."""
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    x, y = picture.width // 2 + offset, picture.height // 2
    return all(picture.getpixel((x + dx, y + dy)) == MARK for dx, dy in [(0, -9), (0, 8), (8, 0)])


def test_what_a_command_prints_can_be_pasted(sh, serve, page, width, mistakes, screenshots):
    finding = sh("bgrender validate sea-lost.kwi --borders | grep -m1 coast-unmatched")
    parcel, lon, lat = re.search(r"parcel (\S+) at ([\d.]+),([\d.]+)", finding).groups()
    change = sh("bgrender diff good.kwi dropped-street.kwi | grep FABIAN")
    address, _ = serve("sea-lost.kwi")
    page.goto(address)
    for text, place, level in [
        (finding.strip(), [float(lon), float(lat)], 2),
        (change.strip(), [24.94925, 60.16979], 0),
        ("level2/457_720", [25.1875, 60.041667], 2),
        ("good/level0/1822_2888-s1.png", [24.953125, 60.177083], 0),
        ("24.94925 60.16979", [24.94925, 60.16979], 0),
        ("differs  tiles/12/2331/1185.png", [24.916992, 60.174306], 4),
        ("25, 61", [25, 61], None),
    ]:
        search(page, text)
        wait_until(page, lambda place=place: mark_of(page) == pytest.approx(place, abs=1e-5))
        wait_until(page, lambda: shows_mark(page))
        if level is not None:
            expect(page.locator("#layer")).to_contain_text(f"level {level} ")
        if text == finding.strip():
            assert f"parcel={parcel}" in page.url
            page.screenshot(path=screenshots / f"finding-{width}.png")
    search(page, "level1/0_0")
    expect(page.locator("#matches")).to_contain_text("no level 1")


def test_a_lost_parcel_and_a_place_off_the_disc_are_said(serve, page, width, mistakes, screenshots):
    address, _ = serve("parcel-lost.kwi")
    page.goto(address)
    search(page, "level2/455_722")
    expect(page.locator("#gap")).to_contain_text("no parcel here at level 2; showing level 4")
    page.screenshot(path=screenshots / f"lost-parcel-{width}.png")
    search(page, "-120.0,-60.0")
    expect(page.locator("#gap")).to_contain_text("off the disc")
    page.click("#home")
    expect(page).to_have_url(re.compile(r"#11/60\.1"))
    expect(page.locator("#gap")).to_be_hidden()


def test_the_scale_bar_has_its_length(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#16/60/25")
    expect(page.locator("#scale")).to_have_text("100 m")
    # At 60 degrees north, a pixel of zoom 16 is 1.194 m.
    assert page.locator("#scale").bounding_box()["width"] == pytest.approx(100 / 1.194, abs=1)


def test_the_address_holds_the_view_and_back_undoes_a_search(serve, page, width, screenshots):
    address, _ = serve("streets.kwi")
    page.goto(f"{address}#12/60.2/25/night")
    page.check("#grid")
    expect(page).to_have_url(re.compile(r"/night\?grid$"))
    before = page.url
    search(page, "katu")
    wait_until(page, lambda: shows_mark(page))
    expect(page.locator("#matches button").nth(20)).to_be_attached()
    page.screenshot(path=screenshots / f"results-{width}.png")
    page.locator("#map").press("Enter")
    expect(page).to_have_url(re.compile("&records$"))
    shared = page.url
    page.reload()
    expect(page.locator("#grid")).to_be_checked()
    expect(page.locator("#records")).to_contain_text("KATU")
    wait_until(page, lambda: shows_mark(page))
    page.screenshot(path=screenshots / f"panel-{width}.png")
    assert page.url == shared
    page.go_back()
    expect(page.locator("#layer")).to_contain_text("Zoom 12")
    expect(page.locator("#panel")).to_be_hidden()
    assert page.url == before


def test_the_mark_survives_crossing_the_antimeridian(serve, page):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#8/0/179.9/day?mark=179.9,0")
    wait_until(page, lambda: shows_mark(page))
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("/-179"))
    wait_until(page, lambda: shows_mark(page, offset=-96))


# The driver of Firefox sends two single clicks.
@pytest.mark.chromium_only
def test_a_double_click_zooms_and_opens_no_panel(serve, page, width):
    address, _ = serve("sample.kwi")
    page.goto(f"{address}#15/60.17/24.944")
    expect(page).to_have_url(re.compile("/day$"))
    page.mouse.dblclick(width // 2, 360, delay=40)
    page.wait_for_timeout(800)
    assert "#16/" in page.url and not mark_of(page)
    expect(page.locator("#panel")).to_be_hidden()


def test_a_label_is_found_and_inspected_by_keyboard(serve, page, width):
    address, _ = serve("streets.kwi")
    page.goto(address)
    search(page, "kaartinkaupunki")
    first = page.locator("#matches button").first
    expect(first).to_contain_text("place")
    page.keyboard.press("ArrowDown")
    expect(first).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#map")).to_be_focused()
    expect(page.locator("#map")).to_have_css("outline-style", "solid")
    page.keyboard.press("Enter")
    expect(page.locator("#panel")).to_be_focused()
    expect(page.locator("#records h3").first).to_have_text(re.compile("^KAARTINKAUPUNKI"))

    page.keyboard.press("Escape")
    expect(page.locator("#panel")).to_be_hidden()
    expect(page.locator("#map")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.locator("#matches")).to_be_hidden()
    assert mark_of(page)
    page.keyboard.press("Escape")
    wait_until(page, lambda: not mark_of(page))


def marked_pixels(page):
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return sum(count for count, color in picture.getcolors(1 << 24) if color == MARK)


def test_a_large_parcel_shows_its_outline_and_a_part_must_exist(serve, page, width):
    address, _ = serve("streets.kwi")
    page.goto(address)
    for parcel, zoom in [("level0/1820_2884", 12), ("level0/1822_2889", 15)]:
        search(page, parcel)
        expect(page).to_have_url(re.compile(f"#{zoom}/.*{parcel}"))
        wait_until(page, lambda: marked_pixels(page) > 500)
    search(page, "level0/1822_2888_part7_7")
    expect(page.locator("#matches")).to_contain_text("level0/1822_2888 has no part 7_7")
    search(page, "E12; MANNERHEIMINTIE")
    expect(page.locator("#matches button").first).to_contain_text("MANNERHEIMINTIE")


def test_the_panel_never_covers_the_mark(serve, page, width, screenshots):
    address, _ = serve("streets.kwi")
    page.goto(f"{address}#17/60.1705/24.9445")
    expect(page).to_have_url(re.compile("/day$"))
    page.mouse.click(*((1100, 60) if width > 800 else (200, 540)))
    offset = page.locator("#records dt", has_text="byte offset").first
    expect(offset).to_be_visible()
    wait_until(page, lambda: marked_pixels(page) > 80)
    line, panel = offset.bounding_box(), page.locator("#panel").bounding_box()
    assert line["y"] + line["height"] <= panel["y"] + panel["height"]
    page.screenshot(path=screenshots / f"uncovered-{width}.png")


def test_plus_zooms_after_a_paste_and_a_click(serve, page):
    address, _ = serve("streets.kwi")
    page.goto(address)
    search(page, "24.94925,60.16979")
    expect(page).to_have_url(re.compile("#17/"))
    page.mouse.click(500, 400)
    expect(page.locator("#records h3").first).to_be_visible()
    page.keyboard.press("+")
    expect(page).to_have_url(re.compile("#18/"))


def test_a_search_and_a_click_say_that_a_part_cannot_be_read(serve, page):
    whole = Path("streets.kwi").read_bytes()
    Path("cut.kwi").write_bytes(whole[: whole.index(b"FABIANINKATU")])
    address, _ = serve("cut.kwi")
    page.goto(f"{address}#17/60.1705/24.9495")
    search(page, "lonnrotinkatu")
    expect(page.locator("#matches")).to_contain_text("cannot be read")
    page.locator("#map").press("Enter")
    expect(page.locator("#records")).to_contain_text("This part of the disc cannot be read")
    expect(page.locator("#records")).not_to_contain_text("No record")
