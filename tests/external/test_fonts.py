"""Names in a font that is not ours."""

from pathlib import Path

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

CASES = Path(__file__).resolve().parents[1] / "layer-cases"
JAPANESE = "/usr/share/fonts/opentype/ipafont-gothic/ipag.ttf"


def ink(picture):
    """The text alone, white on black, at one size and slightly blurred."""
    text = ImageChops.invert(picture.convert("L"))
    return text.crop(text.getbbox()).resize((96, 32)).filter(ImageFilter.GaussianBlur(1))


def distance(a, b):
    return sum(ImageChops.difference(a, b).tobytes()) / (96 * 32)


def test_shift_jis_names_are_drawn_as_freetype_draws_them(sh):
    Path("big.toml").write_text("land = '#fff'\n[[name]]\nsize = 60")
    draw = f"bgrender {CASES}/text-shift-jis.bin --layers names --encoding sjis --style big.toml"
    assert "--font" in sh(f"{draw} -o boxes.png 2>&1")
    assert sh(f"{draw} --font {JAPANESE} -o out.png 2>&1") == ""
    for middle, name in [(81, "東京駅"), (169, "表参道")]:
        expected = Image.new("L", (300, 100), 255)
        ImageDraw.Draw(expected).text((9, 9), name, 0, ImageFont.truetype(JAPANESE, 60))
        row = (0, middle - 44, 512, middle + 44)
        ours, boxes = (ink(Image.open(file).crop(row)) for file in ["out.png", "boxes.png"])
        assert distance(ours, ink(expected)) < 12 < 30 < distance(boxes, ink(expected))
