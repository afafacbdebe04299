"""Memory under load, the terminal, and folders that cannot be written."""

import http.client
import lzma
import os
import pty
import random
import re
import subprocess
import termios
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def resident_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status).group(1)) / 1024


def test_32_clients_for_ten_seconds_get_no_error_and_leave_memory_level(serve):
    address, process = serve("sample.kwi")
    end = time.monotonic() + 10

    def client(seed):
        chance = random.Random(seed)
        connection = http.client.HTTPConnection(address.split("/")[2], timeout=20)
        count = 0
        while time.monotonic() < end:
            zoom = chance.randrange(3, 19)
            x, y = (
                (middle + chance.randrange(-60, 60)) >> (18 - zoom) for middle in (149236, 75876)
            )
            connection.request("GET", f"/{zoom}/{x}/{y}{chance.choice(['', '@2x'])}.png")
            response = connection.getresponse()
            assert (response.status, response.read()[:4]) == (200, b"\x89PNG")
            count += 1
        return count

    with ThreadPoolExecutor(32) as pool:
        counts = pool.map(client, range(32))
        time.sleep(5)
        halfway = resident_megabytes(process)
        total = sum(counts)
    at_the_end = resident_megabytes(process)
    print(f"{total} requests; {halfway:.0f} MB halfway, {at_the_end:.0f} MB at the end")
    assert at_the_end < min(halfway + 25, 150)


def test_all_of_finland_takes_under_200_megabytes(sh):
    Path("finland.kwi").write_bytes(
        lzma.decompress((ROOT / "benches/data/finland.kwi.xz").read_bytes())
    )
    sh("env time -o peak -f %M bgrender tiles finland.kwi --zoom 0-14 -o finland.mbtiles")
    assert int(Path("peak").read_text()) < 200_000


def test_a_terminal_shows_progress_with_rate_and_time_left():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = ["bgrender", "tiles", "sample.kwi", "-o", "tiles"]
    subprocess.run(command, stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"})
    assert re.search(
        r"[\d,]+/[\d,]+ tiles, [\d,.]+/s, \w+ left", os.read(ours, 1 << 16).decode(errors="replace")
    )


def test_a_read_only_folder_gets_a_plain_message(sh):
    sh("mkdir out && echo before > out/a.png && chmod 555 out")
    # Root may write anywhere, unless it gives that right up.
    restricted = "setpriv --bounding-set -dac_override " if os.geteuid() == 0 else ""
    for output in ["parcel.bin -o out/a.png", "batch parcel.bin -o out", "tiles sample.kwi -o out"]:
        message = sh(f"{restricted}bgrender {output} 2>&1", status=2)
        assert re.fullmatch(r"error: cannot write out/\S+: Permission denied.*\n", message)
    for output in ["a.mbtiles", "a.pmtiles"]:
        assert "cannot write" in sh(
            f"{restricted}bgrender tiles sample.kwi -o out/{output} 2>&1", status=2
        )
    assert sh("ls -A out; cat out/a.png") == "a.png\nbefore\n"
