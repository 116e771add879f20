import pytest

from gtap.data.errors import InputError
from gtap.run.engine import memory
from gtap.search.estimates import Memory


@pytest.mark.parametrize(
    ("line", "top", "file"),
    [
        ("0::/slurm/job_7/step_0", "sys/fs/cgroup", "memory.max"),
        ("5:cpu:/\n4:memory:/slurm/job_7/step_0", "sys/fs/cgroup/memory", "memory.limit_in_bytes"),
    ],
)
def test_the_least_limit_of_our_own_group_and_those_above_it_holds(tmp_path, line, top, file):
    files = {
        "proc/self/cgroup": line,
        f"{top}/{file}": "9000",
        f"{top}/slurm/job_7/{file}": "4000\n",
        f"{top}/slurm/job_7/step_0/{file}": "max\n",
        f"{top}/slurm/job_8/{file}": "100",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.machine_memory(tmp_path) == 4000


def test_what_the_jobs_share_is_counted_once(monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 1000)
    assert memory.jobs_that_fit(Memory(400, 100), "") == 6
    with pytest.raises(InputError, match="; buy more"):
        memory.jobs_that_fit(Memory(950, 100), "buy more")
