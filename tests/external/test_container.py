"""The program as the first process of a container, which no signal kills by default."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGINT])
def test_the_first_process_exits_with_the_signals_status(sent):
    command = "unshare -rpf bgrender tiles sample.kwi --zoom 14-17 --jobs 1 -o out"
    parent = subprocess.Popen(command.split())
    while not Path("out/14").exists():
        assert parent.poll() is None, "unshare needs user namespaces"
        time.sleep(0.01)
    child = subprocess.check_output(["pgrep", "-P", str(parent.pid)])
    os.kill(int(child), sent)
    assert parent.wait(10) == 128 + sent
