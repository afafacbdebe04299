"""The regression report in headless Chromium, from a file."""

import io
import re
import shutil
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)> & #1"


def open_report(page):
    page.goto(Path("report/index.html").resolve().as_uri())


def test_a_failure_can_be_examined(sh, page, screenshots):
    Path("in").mkdir()
    shutil.copy("parcel.bin", f"in/{HOSTILE}.bin")
    shutil.copy(Path(__file__).parents[1] / "cases/empty.bin", "in/0-same.bin")
    sh("bgrender check in --golden golden --scale 3 --update")
    sh("bgrender style day | sed 's/#d1495b/#3050d0/' > mine.toml")
    sh("bgrender check in --golden golden --scale 3 --style mine.toml --report report", status=1)
    open_report(page)

    expect(page.locator("#list a")).to_have_text([f"changed{HOSTILE}-s3.png", "same0-same-s3.png"])
    expect(page.locator("#records li").first).to_contain_text(
        "element 20, point of type 0x480 (hospital)"
    )
    expect(page.locator("figcaption")).to_have_text(["Expected", "Actual", "Difference"])
    page.wait_for_function("[...document.images].every(image => image.naturalWidth === 512)")
    page.screenshot(path=screenshots / "report.png")

    page.click("#change")
    for _ in range(6):
        page.click("#in")
    expect(page.locator("#zoom")).to_have_text("6400%")
    assert page.locator("img").first.bounding_box()["width"] == 512 * 64
    expect(page.locator("img").first).to_have_css("image-rendering", "pixelated")

    page.select_option("#mode", "slider")
    page.click("#fit")
    views = set()
    for share in ["0", "45", "100"]:
        page.locator("#slider").fill(share)
        views.add(page.locator(".pane").screenshot())
    assert len(views) == 3
    page.select_option("#mode", "blink")
    for opacity in ["0", "1"]:
        page.wait_for_function(
            f"getComputedStyle(document.querySelectorAll('.layer')[1]).opacity === '{opacity}'"
        )


def test_thousands_of_failures_stay_usable(sh, page):
    for style in ["day", "night"]:
        sh(f"bgrender tiles sample.kwi --zoom 15-16 --style {style} -o {style}.pmtiles")
    summary = sh("bgrender diff day.pmtiles night.pmtiles --report report", status=1)
    count = int(re.search(r"(\d+) compared", summary).group(1))
    assert count > 5000
    open_report(page)
    expect(page.locator("#range")).to_have_text(f"1–200 of {count}")
    assert page.evaluate("document.querySelectorAll('*').length") < 600
    page.click("#next")
    page.keyboard.press("ArrowUp")
    expect(page.locator("#range")).to_have_text(f"1–200 of {count}")
    page.fill("#filter", "16/37307/18970")
    expect(page.locator("#name")).to_have_text("16/37307/18970.png")


def test_where_scripts_are_forbidden_the_failures_are_listed_with_their_pictures(sh, page):
    Path("in").mkdir()
    shutil.copy("parcel.bin", f"in/{HOSTILE}.bin")
    sh("bgrender check in --golden golden --scale 1 --update")
    sh("bgrender check in --golden golden --style night --report report", status=1)
    # What Jenkins sends, which also keeps `noscript` hidden.
    policy = "default-src 'none'; img-src file:"
    tag = f'<head><meta http-equiv="Content-Security-Policy" content="{policy}">'
    index = Path("report/index.html")
    index.write_text(index.read_text().replace("<head>", tag))
    open_report(page)
    expect(page.locator("#plain h2")).to_have_text([f"{HOSTILE}-s1.png"])
    expect(page.locator("nav")).to_be_hidden()
    for image in page.locator("#plain img").all():
        expect(image).to_have_js_property("naturalWidth", 512)
    expect(page.locator("#plain img")).to_have_count(3)


SPECKS = [(3, 3), (500, 40), (250, 480)]


def report_of_specks(sh):
    """Three pictures, each with three changed pixels that lie far apart."""
    for folder in ["old", "new"]:
        Path(folder).mkdir()
        picture = Image.new("RGB", (512, 512), "white")
        for speck in SPECKS if folder == "new" else []:
            picture.putpixel(speck, (0, 0, 0))
        for name in ["10", "9", "2 & é"]:
            picture.save(f"{folder}/{name}.png")
    sh("bgrender diff old new --report report", status=1)


def test_each_failure_has_a_link_and_each_patch_can_be_magnified(sh, page, width, screenshots):
    report_of_specks(sh)
    open_report(page)
    expect(page.locator("h1")).to_have_text("Failed: 3 pictures not as expected")
    expect(page.locator("#list a")).to_have_text([f"changed{n}.png" for n in ["2 & é", 9, 10]])
    page.screenshot(path=screenshots / f"patches-{width}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".pane").first.bounding_box()["width"] > 250

    page.locator("#list a").first.focus()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#list a").nth(1)).to_be_focused()
    page.reload()
    expect(page.locator("#name")).to_have_text("9.png")
    page.locator("#list a").first.click()
    page.reload()
    expect(page.locator("#name")).to_have_text("2 & é.png")

    pane = page.locator(".pane").nth(1)
    expect(pane.locator(".patch")).to_have_count(3)
    for magnify in [pane.locator(".patch").first.click, lambda: page.keyboard.press("n")]:
        magnify()
        shown = Image.open(io.BytesIO(pane.screenshot())).convert("RGB")
        x, y = shown.width // 2, shown.height // 2
        assert shown.crop((x - 4, y - 4, x + 4, y + 4)).getcolors() == [(64, (0, 0, 0))]
    expect(page.locator("#change")).to_have_text("Magnify patch 3 of 3")


def test_quick_keys_change_the_address_no_faster_than_safari_allows(sh, page):
    report_of_specks(sh)
    open_report(page)
    count = """() => { let count = 0;
        history.replaceState = () => count++;
        for (let press = 0; press < 150; press++)
          window.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }));
        return count / (1 + performance.now() / 300); }"""
    assert 0 < page.evaluate(count) <= 1


@pytest.mark.chromium_only
def test_without_scripts_the_links_and_outlines_remain(sh, browser, screenshots):
    report_of_specks(sh)
    page = browser.new_page(java_script_enabled=False, viewport={"width": 390, "height": 664})
    open_report(page)
    page.screenshot(path=screenshots / "plain-390.png", full_page=True)
    assert Image.open(screenshots / "plain-390.png").width <= 390
    page.locator("ol a").first.click()
    expect(page.locator("h2:target")).to_have_text("2 & é.png")
    expect(page.locator("svg").first.locator("rect")).to_have_count(3)
    page.close()


def test_a_run_with_a_damaged_input_does_not_look_like_a_pass(sh, page, width, screenshots):
    sh("bgrender check parcel.bin --golden golden --update")
    shutil.copy(Path(__file__).parents[1] / "cases/bad-truncated.bin", "bad.bin")
    sh("bgrender check parcel.bin bad.bin --golden golden --report report", status=2)
    open_report(page)
    expect(page.locator("h1")).to_have_text("Failed: 1 error, so not everything was compared")
    expect(page.locator("#errors")).to_be_in_viewport()
    page.screenshot(path=screenshots / f"damaged-{width}.png")


@pytest.mark.parametrize("screen", [(390, 664), (844, 390)])
def test_on_a_small_screen_the_wheel_scrolls_and_the_pictures_show(sh, page, screen, screenshots):
    report_of_specks(sh)
    page.set_viewport_size({"width": screen[0], "height": screen[1]})
    open_report(page)
    pane, zoom = page.locator(".pane").first, page.inner_text("#zoom")
    assert pane.bounding_box()["height"] > 250
    pane.hover()
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, -200 if before else 200)
    page.wait_for_function(f"scrollY !== {before}")
    expect(page.locator("#zoom")).to_have_text(zoom)
    page.screenshot(path=screenshots / f"small-{screen[0]}.png")


def test_a_patch_lists_its_own_records(sh, page):
    sh("bgrender check parcel.bin --golden golden --scale 3 --update")
    sh("bgrender style day | sed 's/#d1495b/#3050d0/' > mine.toml")
    sh("bgrender check parcel.bin --golden golden --style mine.toml --report report", status=1)
    open_report(page)
    hospitals = page.locator("#records li:visible", has_text="hospital")
    expect(hospitals).to_have_count(2)
    page.click("#change")
    expect(page.locator("#under")).to_contain_text("Under patch 1 now")
    expect(hospitals).to_have_count(1)
