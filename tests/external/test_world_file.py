"""GDAL places a picture by the files beside it."""

import math
from pathlib import Path

import pytest


def mercator(lat):
    return math.asinh(math.tan(math.radians(lat)))


def pixel_of(sh, picture, lon, lat):
    found = sh(f"echo {lon} {lat} | gdaltransform -i -t_srs EPSG:4326 {picture}")
    return [float(number) for number in found.split()[:2]]


def move_east(degrees):
    """Shifts the sample disc's coverage, which its index gives in eighths of a second."""

    def angle(lon):
        return (round(abs(lon) * 28800) | (lon < 0) << 23).to_bytes(3, "big")

    disc = Path("sample.kwi").read_bytes()
    moved = angle(-32 + degrees) + angle(96 + degrees - 360)
    assert angle(-32) + angle(96) in disc
    Path("sample.kwi").write_bytes(disc.replace(angle(-32) + angle(96), moved, 1))


@pytest.mark.parametrize("name", ["out.png", "out.webp"])
@pytest.mark.parametrize("shift", [0, 155.05])
def test_a_point_of_a_region_lands_within_a_quarter_of_a_pixel(sh, name, shift):
    def lon(unshifted):
        return (unshifted + shift + 180) % 360 - 180

    if shift:
        move_east(shift)
    flags = f"--bbox {lon(24.9)},60.15,{lon(25)},60.2 --size 1000x500 --world-file"
    down = (mercator(60.2) - mercator(60.17)) / (mercator(60.2) - mercator(60.15))
    for fit, width in [
        ("--stretch", 1000),
        ("", 500 * math.radians(0.1) / (mercator(60.2) - mercator(60.15))),
    ]:
        sh(f"bgrender sample.kwi {flags} {fit} -o {name}")
        for across in [0.2, 0.9]:
            expected = [500 + (across - 0.5) * width, 500 * down]
            found = pixel_of(sh, name, lon(24.9 + 0.1 * across), 60.17)
            assert found == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize("shift", [0, 155.0625, 160])
def test_a_point_of_a_parcel_lands_within_a_quarter_of_a_pixel(sh, shift):
    def lon(unshifted):
        return (unshifted + shift + 180) % 360 - 180

    if shift:
        move_east(shift)
    # The cell of level 2 from 24.875 to 25 east, and from 60 1/6 to 60.25 north.
    sh(f"bgrender sample.kwi --at {lon(24.9)},60.2 --level 2 --size 500 --world-file -o out.png")
    for unshifted, x in [(24.9, 100), (24.975, 400)]:
        assert pixel_of(sh, "out.png", lon(unshifted), 60.2) == pytest.approx([x, 300], abs=0.25)


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("place", ["24.945 60.17", "-179.999 -20"])
def test_the_centre_lands_in_the_middle(sh, ratio, place):
    flags = f"--center {place.replace(' ', ',')} --zoom 14 --size 600x400 --pixel-ratio {ratio}"
    sh(f"bgrender sample.kwi {flags} --world-file -o out.png")
    lon, lat = map(float, place.split())
    assert pixel_of(sh, "out.png", lon, lat) == pytest.approx([300 * ratio, 200 * ratio], abs=0.51)
    east = pixel_of(sh, "out.png", lon + 360 / 2**14, lat)
    assert east[0] == pytest.approx((300 + 256) * ratio, abs=0.51)
