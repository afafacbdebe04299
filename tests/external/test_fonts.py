"""Names in a font that is not ours."""

from pathlib import Path

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

CASES = Path(__file__).resolve().parents[1] / "layer-cases"
FAULTS = CASES.parent / "faults"
NOTO_CJK = "/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc"
NOTO_ARABIC = "/usr/share/fonts/truetype/noto/NotoSansArabic-Regular.ttf"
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
    assert "--font" not in sh(f"{draw} --font {JAPANESE} -o out.png 2>&1")
    for middle, name in [(81, "東京駅"), (169, "表参道")]:
        expected = Image.new("L", (300, 100), 255)
        ImageDraw.Draw(expected).text((9, 9), name, 0, ImageFont.truetype(JAPANESE, 60))
        row = (0, middle - 44, 512, middle + 44)
        ours, boxes = (ink(Image.open(file).crop(row)) for file in ["out.png", "boxes.png"])
        assert distance(ours, ink(expected)) < 12 < 30 < distance(boxes, ink(expected))


def as_pillow_sets_it(text, font, language):
    picture = Image.new("L", (900, 200), 255)
    ImageDraw.Draw(picture).text((9, 9), text, 0, ImageFont.truetype(font, 60), language=language)
    return ink(picture)


def row_of(sh, name, encoding, font, middle):
    Path("big.toml").write_text("land = '#fff'\n[[name]]\nsize = 60")
    flags = f"--layers names --size 1024 --style big.toml --encoding {encoding} --font {font}"
    sh(f"bgrender {FAULTS}/{name} {flags} -o out.png")
    return ink(Image.open("out.png").crop((0, middle - 70, 1024, middle + 70)))


def test_names_in_gbk_get_chinese_letter_shapes(sh):
    ours = row_of(sh, "chinese.bin", "gbk", NOTO_CJK, 98)
    chinese, japanese = (
        distance(ours, as_pillow_sets_it("东直门 骨科医院", NOTO_CJK, language))
        for language in ["zh-Hans", "ja"]
    )
    assert chinese < japanese


def test_an_urdu_word_is_joined_in_the_one_font_that_has_it_all(sh):
    ours = row_of(sh, "urdu.bin", "windows-1256", NOTO_ARABIC, 258)
    assert distance(ours, as_pillow_sets_it("بہاولپور", NOTO_ARABIC, "ur")) < 12
