"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import threading

import pytest

from gtap.run.engine import workers
from gtap.run.engine.workers import map_tasks

distributed = pytest.importorskip("distributed")


QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_search_waits_for_workers_outlives_one_and_survives_the_scheduler(
    cli, tmp_path, write_sequences, launch, launch_gtap, wait_until, stored, essence
):
    card = tmp_path / "scheduler.json"
    flags = [*LOCAL, "--port", 0, "--scheduler-file", card]
    scheduler = launch("-m", "dask", "scheduler", *flags, **QUIET)
    data, out = write_sequences(tmp_path / "a.fasta", taxa=12, changes=15), tmp_path / "run"
    wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    search = ["search", data, "--seed", 2, "--replicates"]
    process = launch_gtap(*search, 10**6, "--scheduler", address, "--out", out)
    assert any("Connected" in line for line in process.stderr)
    data.rename(tmp_path / "hidden")  # workers need no shared disk

    (away := tmp_path / "away").mkdir()
    flags = [address, *LOCAL, "--nthreads", 1, "--no-nanny", "--local-directory", away]
    doomed, _ = (launch("-m", "dask", "worker", *flags, cwd=away, **QUIET) for _ in range(2))
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        wait_until(lambda: stored(out).best() and all(client.processing().values()))
        doomed.kill()
    # Replicates close in order, so the count would stall at one that was lost.
    for _ in range(2):
        wait_until(lambda begun=stored(out).begun: len(stored(out).closed) >= begun)  # noqa: B008
    process.terminate()
    assert process.wait(60) == 130
    count = stored(out).begun + 1
    assert cli("resume", out, "--replicates", count, "--scheduler", address).status == 0
    (tmp_path / "hidden").rename(data)
    cli(*search, count, "--jobs", 1, "--out", tmp_path / "here")
    assert essence(out) == essence(tmp_path / "here")
    assert dict(map_tasks(pow, [(2, n) for n in range(3)], None, address)) == {0: 1, 1: 2, 2: 4}

    threading.Thread(
        target=lambda: (wait_until(lambda: stored(out).begun > count), scheduler.kill())
    ).start()
    done = cli("resume", out, "--time-limit", 100, "--scheduler", address)
    assert done.status == 1
    assert f"scheduler was lost; go on with 'gtap resume {out}'" in done.err
    assert cli("verify", out).status == 0


def test_an_absent_scheduler_is_bad_input(cli, sequences, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("search", sequences, "--scheduler", address, "--out", tmp_path / "run")
    assert done.status == 2
    assert f"no Dask scheduler answers at {address}" in done.err
    assert list((tmp_path / "run").iterdir()) == []
