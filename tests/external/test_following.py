"""The viewer follows its disc and its server, and never shows what is stale or false."""

import re
import signal
import subprocess
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect
from test_viewer import PARK, colors, search, wait_until

# Fails the reads of map frames for as long as a file called `scratch` exists.
SCRATCH = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <unistd.h>
ssize_t pread64(int file, void *buffer, size_t len, off64_t offset) {
  ssize_t (*next)(int, void *, size_t, off64_t) = dlsym(RTLD_NEXT, "pread64");
  if (offset + len > 500000 && access("scratch", F_OK) == 0) return errno = EIO, -1;
  return next(file, buffer, len, offset);
}
"""


def map_of(page):
    return page.screenshot(clip={"x": 500, "y": 200, "width": 400, "height": 300})


def test_the_page_redraws_where_it_stands_and_says_when_the_disc_is_half_written(serve, page):
    disc, streets = Path("sample.kwi"), Path("streets.kwi").read_bytes()
    sample = disc.read_bytes()
    address, _ = serve(str(disc))
    page.goto(f"{address}#16/60.1690000/24.9440000/day")
    expect(page.locator("#title")).to_have_text("HELSINKI SAMPLE")
    page.wait_for_timeout(1500)
    place, first = page.url, map_of(page)

    for length in [1000, len(streets) // 2]:
        disc.write_bytes(streets[:length])
        expect(page.locator("#error")).to_contain_text("half written")
    disc.write_bytes(streets)
    expect(page.locator("#error")).to_be_hidden()
    wait_until(page, lambda: map_of(page) != first)
    expect(page.locator("#title")).to_have_text("HELSINKI STREETS")

    Path("next.kwi").write_bytes(sample)
    Path("next.kwi").replace(disc)
    wait_until(page, lambda: map_of(page) == first)
    assert page.url == place


def test_a_read_that_failed_is_tried_again_on_the_next_request(serve, sh, monkeypatch):
    Path("scratch.c").write_text(SCRATCH)
    subprocess.run(["cc", "-shared", "-fPIC", "scratch.c", "-o", "scratch.so", "-ldl"], check=True)
    sh("bgrender tiles streets.kwi --zoom 16 --bbox 24.944,60.17,24.945,60.171 -o expected")
    monkeypatch.setenv("LD_PRELOAD", str(Path("scratch.so").resolve()))
    address, _ = serve("streets.kwi")
    tile = next(Path("expected").glob("16/*/*.png"))

    def is_right():
        with urlopen(address + str(tile.relative_to("expected"))) as reply:
            return reply.read() == tile.read_bytes()

    Path("scratch").touch()
    with pytest.raises(HTTPError, match="503"):
        is_right()
    Path("scratch").unlink()
    assert is_right()


def test_a_new_disc_refreshes_the_panel_and_closes_the_results(serve, page, mistakes):
    address, _ = serve("good.kwi")
    page.goto(address)
    search(page, "fabianinkatu")
    expect(page).to_have_url(re.compile("mark="))
    page.click("#matches button:has-text('FABIANINKATU'):has-text('KLUUVI')")
    page.keyboard.press("Enter")
    expect(page.locator("#records")).to_contain_text("FABIANINKATU")
    Path("renamed-street.kwi").replace("good.kwi")
    expect(page.locator("#records")).to_contain_text("WRONG STREET")
    expect(page.locator("#matches")).to_be_hidden()
    search(page, "bulevardi")
    expect(page.locator("#panel")).to_be_hidden()


def test_failed_requests_say_so_and_tiles_are_tried_again(serve, page):
    address, _ = serve("streets.kwi")
    failing = re.compile(r"\.png|records\.json|find\.json")
    page.route(failing, lambda route: route.fulfill(status=500, body="out of luck"))
    page.goto(f"{address}#16/60.1712/24.9455")
    expect(page.locator("#failed")).to_be_visible()
    search(page, "bulevardi")
    expect(page.locator("#matches")).to_have_text("The search failed: out of luck")
    page.mouse.click(600, 360)
    expect(page.locator("#records")).to_have_text("The request failed: out of luck")
    page.unroute(failing)
    wait_until(page, lambda: PARK in colors(page))
    expect(page.locator("#failed")).to_be_hidden()


@pytest.mark.chromium_only
def test_tiles_that_have_left_the_view_are_cancelled(serve, page):
    address, _ = serve("streets.kwi")
    held = []
    page.route(re.compile(r"/16/.*\.png"), lambda route: held.append(route))
    page.goto(f"{address}#16/60.1712/24.9455")
    wait_until(page, lambda: len(held) == 4)
    with page.expect_event("requestfailed"):
        page.keyboard.press("-")
    wait_until(page, lambda: PARK in colors(page))
    assert len(held) == 4


def test_a_server_that_hangs_is_reported(serve, page):
    address, server = serve("sample.kwi")
    page.goto(address)
    expect(page.locator("#title")).to_have_text("HELSINKI SAMPLE")
    server.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#error")).to_contain_text("does not answer", timeout=20_000)
    finally:
        server.send_signal(signal.SIGCONT)
    expect(page.locator("#error")).to_be_hidden()


def test_both_errors_show_and_the_page_outlives_a_restart_with_another_style(serve, page):
    Path("red.toml").write_text("land = '#f00'")
    Path("green.toml").write_text("land = '#0f0'")
    address, server = serve("sample.kwi", "--style", "red.toml")
    page.goto(address)
    wait_until(page, lambda: (255, 0, 0) in colors(page))
    Path("red.toml").write_text("lnad = '#f00'")
    Path("sample.kwi").write_text("")
    expect(page.locator("#error p")).to_have_text([re.compile("half written"), re.compile("lnad")])

    server.send_signal(signal.SIGINT)
    server.wait()
    serve("streets.kwi", "--style", "green.toml", port=address.strip("/").rsplit(":")[-1])
    wait_until(page, lambda: (0, 255, 0) in colors(page))
    expect(page.locator("#style")).to_have_value("green.toml")
    expect(page.locator("#error")).to_be_hidden()
