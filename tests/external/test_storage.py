"""File systems as they really behave. strace makes the system calls fail as theirs do."""

import json
import os
import sqlite3
from pathlib import Path

import pytest

JOB = "bgrender tiles sample.kwi --zoom 10-12"
OUTPUTS = ["out", "out.mbtiles", "out.pmtiles"]


def failing(calls, error, only=""):
    return f"strace -f -o trace {only} -e trace={calls} -e inject={calls}:error={error}"


def state(folder):
    return json.loads(Path(folder, "tiles.json").read_text())["bgrender"]


@pytest.mark.parametrize("error", ["EOPNOTSUPP", "ENOTTY", "EINVAL"])
def test_an_unsupported_fsync_is_no_error(sh, error):
    strace = failing("fsync,fdatasync", error)
    sh(f"{JOB} -o expected.pmtiles")
    for output in OUTPUTS:
        sh(f"{strace} {JOB} -o {output}")
        assert "INJECTED" in Path("trace").read_text()
        sh(f"bgrender diff expected.pmtiles {output}")
    sh(f"{strace} bgrender parcel.bin -o out.png")


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_failed_fsync_is_an_error(sh, output):
    said = sh(f"{failing('fsync,fdatasync', 'ENOSPC')} {JOB} -o {output} 2>&1", 2)
    assert "cannot write" in said


def test_an_error_on_closing_a_tile_leaves_the_set_unfinished(sh):
    job = "bgrender tiles sample.kwi --zoom 0 --jobs 1"
    sh(f"strace -f -y -o trace -e trace=close {job} -o trial")
    calls = [line for line in Path("trace").read_text().splitlines() if "close(" in line]
    number = 1 + next(index for index, call in enumerate(calls) if "/0/0/.bgrender-" in call)
    assert "quota" in sh(f"{failing('close', f'EDQUOT:when={number}')} {job} -o out 2>&1", 2)
    assert not Path("out/0/0/0.png").exists()
    assert not state("out")["finished"]


def test_a_failed_read_leaves_the_set_unfinished_until_it_is_resumed(sh):
    job = f"{JOB} --jobs 1"
    disc = f"-P {Path.cwd()}/sample.kwi"
    sh(f"strace -f -o trace {disc} -e trace=pread64 {job} -o expected.pmtiles")
    reads = Path("trace").read_text().count("pread64(")

    # The checksum takes most of the reads, and the last one is that of a frame.
    said = sh(f"{failing('pread64', f'EIO:when={reads // 2}+', disc)} {job} -o out 2>&1", 2)
    assert "Input/output error" in said
    assert not Path("out").exists()

    strace = failing("pread64", f"EIO:when={reads}+", disc)
    assert "--resume continues" in sh(f"{strace} {job} -o out 2>&1", 2)
    sh("bgrender merge --strict out -o merged.pmtiles", 2)
    sh(f"{job} -o out --resume")
    sh("bgrender diff expected.pmtiles out")
    sh("bgrender merge --strict out -o merged.pmtiles")


def test_mbtiles_is_refused_where_locks_do_not_work(sh):
    said = sh(f"timeout 60 {failing('flock,fcntl', 'ENOLCK')} {JOB} -o out.mbtiles 2>&1", 2)
    assert "MBTiles needs file locks" in said
    assert not Path("out.mbtiles").exists()


def test_where_locks_do_not_work_only_a_shard_is_refused_a_folder(sh):
    strace = failing("flock", "ENOLCK")
    assert "shards need file locks" in sh(f"{strace} {JOB} --shard 1/2 -o out 2>&1", 2)
    sh(f"{strace} {JOB} --shard 1/2 -o part.pmtiles")
    sh(f"{strace} {JOB} -o out")


def test_shards_keep_each_others_records(sh):
    # Each rename is slow, so that the shards' updates of tiles.json would overlap.
    strace = "strace -f -o /dev/null -e trace=/^rename -e inject=/^rename:delay_enter=100000"
    job = "bgrender tiles sample.kwi --zoom 9 --jobs 1 -o out"
    sh(f"for k in 1 2 3 4 5 6; do {strace} {job} --shard $k/6 & done; wait")
    sh("bgrender merge out -o whole.pmtiles")
    assert [job["shards"] for job in state("out")["jobs"]] == [1]


def test_mbtiles_in_wal_mode_is_read_from_a_read_only_folder(sh):
    sh(f"{JOB} -o 'kept/a b%?.mbtiles'")
    archive = sqlite3.connect("kept/a b%?.mbtiles")
    archive.execute("PRAGMA journal_mode = WAL")
    archive.close()
    Path("kept").chmod(0o555)
    # Without its capabilities, even root has to respect the folder's mode.
    plain = "setpriv --bounding-set=-all --inh-caps=-all" if os.getuid() == 0 else ""
    sh(f"{plain} touch kept/new", 1)
    sh(f"{plain} bgrender merge --strict kept/*.mbtiles -o copy.pmtiles")
    Path("kept").chmod(0o755)
    sh("bgrender diff kept/*.mbtiles copy.pmtiles")
