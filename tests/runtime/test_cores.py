"""The cores that a process may use, on copies of what Linux shows of its control groups."""

import os

import pytest

from admm_p2p.runtime.cores import cpu_quotas, usable_cores


def machine(root, memberships, files):
    paths = {"proc/self/cgroup": memberships} | {f"sys/fs/cgroup/{name}": files[name] for name in files}
    for name, text in paths.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def version_1(quota_us, folder="cpu"):
    return {f"{folder}/cpu.cfs_quota_us": quota_us, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("memberships", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, [2.5]),
        ("0::/", {"cpu.max": "max 100000"}, []),
        ("0::/", {"cpu.max": "unheard of"}, []),
        ("0::/pod/a:b", {"pod/a:b/cpu.max": "400000 100000", "pod/cpu.max": "50000 50000"}, [4, 1]),
        ("0::/mine", {"mine/cpu.max": "max 100000", "other/cpu.max": "100000 100000"}, []),
        ("3:cpu,cpuacct:/docker/abc\n0::/", version_1(150_000), [1.5]),
        ("3:cpu:/job\n2:cpuset:/other", version_1(300_000, "cpu/job") | version_1(1000, "cpu/other"), [3]),
        ("3:cpu:/", version_1(-1), []),
    ],
)
def test_quotas(tmp_path, memberships, files, quotas):
    assert list(cpu_quotas(machine(tmp_path, memberships, files))) == quotas


@pytest.mark.parametrize(("quota", "cores"), [("10000", 1), ("250000", 3), ("6400000", 8), ("max", 8)])
def test_a_quota_is_rounded_up_and_adds_no_cores(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert usable_cores(machine(tmp_path, "0::/", {"cpu.max": f"{quota} 100000"})) == cores


def test_a_system_without_control_groups(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert usable_cores(tmp_path) == os.cpu_count()
