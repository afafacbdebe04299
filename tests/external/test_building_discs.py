"""The CI recipes of docs/building-discs.md, on discs with a mistake each."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
# What the log must name, besides a position.
MISTAKES = {
    "dropped-street": "FABIANINKATU",
    "renamed-street": "WRONG STREET",
    "one-ways-reversed": "one_way",
    "scale-flags-lost": "scales",
    "roads-off-the-border": "road-unmatched",
    "coast-inverted": "coast-unmatched",
    "sea-lost": "level2/457_720",
    "parcel-lost": "level2/455_722",
}


def scripts(service):
    """The shell scripts that the service runs, one after another, without the installation."""
    page = (ROOT / "docs/building-discs.md").read_text()
    github, gitlab = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", page, re.S))
    if service == "github":
        lines = [step["run"] for step in github["jobs"]["disc"]["steps"] if "run" in step]
        return [line for line in lines if not line.startswith(("git lfs", "cargo install"))]
    return ["\n".join(gitlab["disc"]["script"][1:])]


def pipeline(service, last_good, built):
    """Returns whether the job passes, and its log."""
    if last_good:
        Path("last-good").mkdir(exist_ok=True)
        shutil.copy(f"{last_good}.kwi", "last-good/ALLDATA.KWI")
    shutil.copy(f"{built}.kwi", "built.kwi")
    Path("build-disc").write_text("#!/bin/sh\nmkdir -p $1 && cp built.kwi $1/ALLDATA.KWI\n")
    Path("build-disc").chmod(0o755)
    steps = [
        subprocess.run(["bash", "-ec", script], capture_output=True, text=True)
        for script in scripts(service)
    ]
    return all(step.returncode == 0 for step in steps), "".join(step.stdout for step in steps)


@pytest.mark.parametrize("service", ["github", "gitlab"])
def test_a_recipe_fails_on_each_mistake_and_passes_the_same_content(service, mistakes):
    assert pipeline(service, "good", "restored")[0]
    for disc, named in MISTAKES.items():
        passed, log = pipeline(service, "good", disc)
        assert not passed and named in log, log
        assert re.search(r"changed|removed", log) and re.search(
            r"level\d/\S+ at 2\d\.\d+,60\.", log
        )
        assert "<failure" in Path("reports/diff.xml").read_text()
    # Validation alone fails the job, where the mistake is in the last good build too.
    assert not pipeline(service, "sea-lost", "sea-lost")[0]


@pytest.mark.parametrize("service", ["github", "gitlab"])
def test_the_first_run_of_a_recipe_only_validates(service):
    shutil.unpack_archive(ROOT / "tests/data/first-build.tar.xz")
    assert pipeline(service, None, "good")[0]
    assert not pipeline(service, None, "town-flooded")[0]
    assert "<failure" in Path("reports/validate.xml").read_text()


def test_gdal_reads_the_changes(sh, mistakes):
    for disc, kind in [("dropped-street", "LineString"), ("parcel-lost", "Polygon")]:
        sh(f"bgrender diff good.kwi {disc}.kwi --geojson changes.geojson", status=1)
        read = sh("ogr2ogr -f GeoJSON /vsistdout/ changes.geojson -where \"change = 'removed'\"")
        assert [feature["geometry"]["type"] for feature in json.loads(read)["features"]] == [kind]


def test_the_findings_can_be_seen_in_a_browser_and_a_gis(sh, page, screenshots, width, mistakes):
    sh("bgrender validate roads-off-the-border.kwi --report report --geojson f.geojson", status=1)
    assert "Feature Count: 1" in sh("ogrinfo -so -al f.geojson -where \"severity = 'warning'\"")
    page.goto(Path("report/index.html").resolve().as_uri())
    page.locator("#records button").nth(2).click()
    page.screenshot(path=screenshots / f"findings-{width}.png")
    assert page.locator("path.chosen").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_mark_in_the_report_leads_to_its_change(sh, page, screenshots, width, mistakes):
    sh("bgrender diff good.kwi one-ways-reversed.kwi --report report", status=1)
    page.goto(Path("report/index.html").resolve().as_uri())
    page.screenshot(path=screenshots / f"disc-diff-{width}.png")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.locator(".layer path").first.dispatch_event("click")
    assert "BULEVARDI" in page.inner_text('#records [aria-current="true"]')
