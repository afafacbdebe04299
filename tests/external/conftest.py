"""Checks against other programs. .ci/external installs those and runs this."""

import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]

# In the background SIGINT is ignored, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, with the sample data and bgrender on the path."""
    for name in ["parcel.bin", "sample.kwi", "streets.kwi", "flat.toml"]:
        shutil.copy(ROOT / "tests/data" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(os.environ["BGRENDER"]).parent), prepend=os.pathsep)


@pytest.fixture
def sh():
    def run(command, status=0):
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def serve():
    """Starts a server on a free loopback port, and returns its address and its process."""
    with contextlib.ExitStack() as stack:

        def stop(process):
            process.send_signal(signal.SIGINT)
            assert process.wait(10) == 0

        def start(*arguments, port=0):
            command = ["bgrender", "serve", "--port", str(port), *arguments]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            stack.callback(stop, process)
            return process.stdout.readline().split()[2], process

        yield start


def pytest_configure(config):
    config.addinivalue_line("markers", "chromium_only: it needs what only Chromium offers here")


def pytest_generate_tests(metafunc):
    if "browser" in metafunc.fixturenames:
        is_special = metafunc.definition.get_closest_marker("chromium_only")
        metafunc.parametrize(
            "browser", ["chromium", "firefox"][: 1 if is_special else 2], indirect=True
        )


@pytest.fixture(scope="session")
def browsers():
    with sync_playwright() as playwright:
        # MapLibre needs WebGL, here without a graphics card.
        software = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        yield {
            "chromium": playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=software
            ),
            "firefox": playwright.firefox.launch(
                channel="moz-firefox", executable_path=shutil.which("firefox-esr")
            ),
        }


@pytest.fixture
def browser(request, browsers):
    return browsers[request.param]


@pytest.fixture
def page(browser):
    """A page that fails its test on a script error, or on a request that leaves the machine."""
    page = browser.new_page(viewport={"width": 1200, "height": 720}, has_touch=True)
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: problems.append(dialog.message))
    local = ("file:", "data:", "blob:", "http://127.0.0.1:")
    page.on(
        "request", lambda request: request.url.startswith(local) or problems.append(request.url)
    )
    yield page
    page.close()
    # Firefox also reports what a policy has blocked, such as the style that a screenshot adds.
    assert [problem for problem in problems if "settings blocked" not in problem] == []


@pytest.fixture(params=[1200, 390])
def width(request, page):
    """Runs a test on a desktop's screen and on a small phone's."""
    page.set_viewport_size({"width": request.param, "height": 720 if request.param > 800 else 664})
    return request.param


@pytest.fixture
def mistakes():
    """Adds good.kwi, restored.kwi and eight discs with a mistake each."""
    shutil.unpack_archive(ROOT / "tests/data/mistakes.tar.xz")


@pytest.fixture
def screenshots():
    folder = ROOT / "target/screenshots"
    folder.mkdir(parents=True, exist_ok=True)
    return folder
