import os

import pytest

from lotcp.engine import options
from lotcp.engine.options import Options, available_cores


@pytest.fixture
def cores(tmp_path, monkeypatch):
    """What a process with 8 cores finds, given its groups, the mounts as (root, folder, kind, options), and files."""

    def find(groups, mounts, files):
        table = ["21 1 8:1 / / rw - ext4 /dev/sda1 rw"]
        for root, folder, kind, flags in mounts:
            mount = str(tmp_path / folder).replace(" ", r"\040")
            table.append(f"30 21 0:26 {root} {mount} rw,nosuid shared:4 - {kind} cgroup {flags}")
        for name, text in (files | {"cgroup": groups, "mountinfo": "\n".join(table)}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return available_cores()

    monkeypatch.setattr(options, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    return find


V2 = [("/", "unified", "cgroup2", "rw")]


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("limit", "expected"),
    [("200000 100000", 2), ("125000 50000", 3), ("1000 100000", 1), ("6400000 100000", 8), ("max 100000", 8)],
)
def test_a_quota_is_rounded_up_and_never_exceeds_the_affinity(cores, limit, expected):
    assert cores("0::/", V2, {"unified/cpu.max": limit}) == Options().threads == expected


@pytest.mark.parametrize("tightest", ["", "pod", "pod/box"])
def test_the_tightest_of_a_group_and_its_ancestors_counts(cores, tightest):
    quotas = {"": "max", "pod": 600_000, "pod/box": "max", "pod/other": 100_000} | {tightest: 300_000}
    files = {f"unified/{group}/cpu.max": f"{quota} 100000" for group, quota in quotas.items()}
    assert cores("0::/pod/box", V2, files) == 3


@pytest.mark.parametrize(("own", "parent", "expected"), [(-1, -1, 8), (200_000, -1, 2), (-1, 300_000, 3)])
def test_version_1_beside_version_2(cores, own, parent, expected):
    mounts = [*V2, ("/", "cpuset", "cgroup", "rw,cpuset"), ("/", "cpu", "cgroup", "rw,cpu,cpuacct")]
    files = v1("cpu/pod/box", own) | v1("cpu/pod", parent) | v1("cpu/other", 100_000)
    assert cores("4:cpu,cpuacct:/pod/box\n3:cpuset:/other\n0::/", mounts, files) == expected


def test_a_container_that_mounts_only_its_own_group(cores):
    mounts = [(r"/docker/a\040b:c", "the cpu", "cgroup", "rw,cpu")]
    assert cores("1:cpu:/docker/a b:c/job", mounts, v1("the cpu", 400_000) | v1("the cpu/job", 200_000)) == 2


@pytest.mark.parametrize(("group", "root"), [("/mine", "/theirs"), ("/../mine", "/")])
def test_the_quota_of_another_group_does_not_count(cores, group, root):
    assert cores(f"0::{group}", [(root, "unified", "cgroup2", "rw")], {"unified/cpu.max": "100000 100000"}) == 8


@pytest.mark.parametrize("limit", ["", "100000", "100000 0", "many words here"])
def test_a_quota_that_cannot_be_read_is_passed_over(cores, limit):
    assert cores("0::/box", V2, {"unified/box/cpu.max": limit, "unified/cpu.max": "500000 100000"}) == 5


def test_without_control_groups_the_affinity_counts(cores):
    assert available_cores() == 8
    assert cores("nonsense", V2, {}) == 8
