"""`serve` follows a disc that is rebuilt, and tries a failed read again."""

import subprocess
import time
from pathlib import Path
from urllib.request import urlopen

from playwright.sync_api import expect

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


def wait_until(page, condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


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
    assert not is_right()
    Path("scratch").unlink()
    assert is_right()
