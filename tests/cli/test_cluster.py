"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess

import pytest

from gtap.run import workers
from gtap.run.workers import map_tasks

distributed = pytest.importorskip("distributed")


def test_a_search_outlives_a_worker(
    cli, tmp_path, write_sequences, launch, launch_gtap, wait_until, stored, essence
):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = tmp_path / "scheduler.json"
    launch("-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card, **quiet)
    wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    (away := tmp_path / "away").mkdir()
    options = [address, *local, "--nthreads", 1, "--no-nanny", "--local-directory", away]
    doomed, _ = (launch("-m", "dask", "worker", *options, cwd=away, **quiet) for _ in range(2))
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)

    data, out = write_sequences(tmp_path / "a.fasta", taxa=12, changes=15), tmp_path / "run"
    flags = [data, "--seed", 2, "--replicates", 12]
    cli("search", *flags, "--jobs", 1, "--out", tmp_path / "here")
    process = launch_gtap("search", *flags, "--scheduler", address, "--out", out)
    wait_until(lambda: (ledger := stored(out)) and ledger.begun >= 2)
    data.unlink()  # workers need no shared disk
    doomed.kill()
    assert len(stored(out).closed) < 12
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    assert essence(out) == essence(tmp_path / "here")
    assert dict(map_tasks(pow, [(2, n) for n in range(3)], None, address)) == {0: 1, 1: 2, 2: 4}


def test_an_absent_scheduler_is_bad_input(cli, sequences, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("search", sequences, "--scheduler", address, "--out", tmp_path / "run")
    assert done.status == 2
    assert f"no Dask scheduler answers at {address}" in done.err
    assert list((tmp_path / "run").iterdir()) == []
