"""Limits of control groups, on made-up copies of /proc and /sys as the kernel's documentation has them."""

import numpy as np
import pytest

from paperlib import resources
from wellposed import cgroups
from wellposed.files import FileError, read_matrix

V2, V1, JOB = "sys/fs/cgroup", "sys/fs/cgroup/memory", "system.slice/slurmstepd.scope/job_7"
MB, UNLIMITED = 10**6, 9223372036854771712
LAYOUTS = {
    "container": {"proc/self/cgroup": "0::/", f"{V2}/memory.max": 90 * MB, f"{V2}/memory.current": 10 * MB},
    "limit above the task": {
        "proc/self/cgroup": f"0::/{JOB}/step_0/task_0",
        f"{V2}/{JOB}/step_0/task_0/memory.max": "max",
        f"{V2}/{JOB}/memory.max": 90 * MB,
        f"{V2}/{JOB}/memory.current": 10 * MB,
        f"{V2}/system.slice/other/memory.max": MB,
    },
    "other tasks fill the job": {
        "proc/self/cgroup": f"0::/{JOB}/step_0",
        f"{V2}/{JOB}/step_0/memory.max": 200 * MB,
        f"{V2}/{JOB}/step_0/memory.current": 10 * MB,
        f"{V2}/{JOB}/memory.max": 900 * MB,
        f"{V2}/{JOB}/memory.current": 820 * MB,
    },
    "cached files are free, shared memory is not": {
        "proc/self/cgroup": "0::/",
        f"{V2}/memory.max": 100 * MB,
        f"{V2}/memory.current": 100 * MB,
        f"{V2}/memory.stat": f"file {90 * MB}\nshmem {10 * MB}\n"
        f"inactive_file {50 * MB}\nactive_file {30 * MB}",
    },
    "version 1 beside version 2": {
        "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n1:name=systemd:/\n0::/",
        f"{V1}/memory.limit_in_bytes": UNLIMITED,
        f"{V1}/other/memory.limit_in_bytes": MB,
        f"{V1}/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED,
        f"{V1}/slurm/job_7/memory.limit_in_bytes": 100 * MB,
        f"{V1}/slurm/job_7/memory.usage_in_bytes": 50 * MB,
        f"{V1}/slurm/job_7/memory.stat": f"inactive_file 0\ntotal_inactive_file {30 * MB}",
    },
    "a branch mounted elsewhere": {
        "proc/self/cgroup": "4:cpuset,memory:/docker/ab/inner",
        "proc/self/mountinfo": "35 32 0:32 / /cpu rw - cgroup cgroup rw,cpu\n"
        r"36 32 0:33 /docker/ab /my\040groups rw shared:9 - cgroup cgroup rw,cpuset,memory",
        "my groups/inner/memory.limit_in_bytes": 90 * MB,
        "my groups/inner/memory.usage_in_bytes": 10 * MB,
    },
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def lay_out(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    return lay_out


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_group_counts(machine, layout):
    machine(LAYOUTS[layout])
    assert resources.available_memory() == 80 * MB
    resources.require_memory(79 * MB, "the SVD", "")
    with pytest.raises(MemoryError, match=r"0\.08 GB of memory are available"):
        resources.require_memory(81 * MB, "the SVD", "")


def test_without_groups_or_their_usage(machine):
    assert cgroups.free_memory(5) == []
    machine({"proc/self/cgroup": "0::/job", f"{V2}/job/memory.max": 100})
    assert cgroups.free_memory(5) == [95]


def test_a_file_too_large_for_the_job_is_refused_unread(machine, tmp_path):
    with (tmp_path / "A.npy").open("wb") as stream:
        np.lib.format.write_array_header_1_0(
            stream, {"descr": "<f8", "fortran_order": False, "shape": (4000, 4000)}
        )
    machine(LAYOUTS["container"])
    with pytest.raises(FileError, match=r"A\.npy: does not fit in memory.* 0\.13 GB"):
        read_matrix(tmp_path / "A.npy")
