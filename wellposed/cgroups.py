"""The memory that Linux control groups leave a process, as Slurm, systemd and containers set them."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

ROOT = Path("/")


class _Version(NamedTuple):
    usual_mount: str
    limit: str
    usage: str
    cache: tuple[str, ...]  # the entries of memory.stat that the kernel frees before it kills


_VERSIONS = {
    "cgroup2": _Version("/sys/fs/cgroup", "memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": _Version(
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def free_memory(own_usage: int) -> list[float]:
    """Bytes left in each group around this process that has a limit.

    A group's other processes count against it. Where it does not tell its usage, `own_usage` stands in.
    """
    free = []
    for folder, version in _groups():
        if (limit := _read(folder / version.limit).strip()).isdecimal():  # else it is "max", or absent
            usage = _read(folder / version.usage).strip()
            counts = dict(re.findall(r"(\w+) (\d+)", _read(folder / "memory.stat")))
            cache = sum(int(counts.get(name, 0)) for name in version.cache)
            free.append(float(int(limit) - (max(int(usage) - cache, 0) if usage.isdecimal() else own_usage)))
    return free


def _groups() -> Iterator[tuple[Path, _Version]]:
    """The process's own groups and all above them: Slurm limits a job, and runs its tasks further down."""
    memberships = re.findall(r"(?m)^\d+:([^:]*):(/.*)", _read(ROOT / "proc/self/cgroup")) or [("", "/")]
    for controllers, group in memberships:
        if controllers and "memory" not in controllers.split(","):
            continue
        kind, path = "cgroup" if controllers else "cgroup2", PurePosixPath(group)
        for top, mount in {("/", _VERSIONS[kind].usual_mount), *_mounts(kind)}:
            # A container may see only its own branch, while the path is that on the host.
            below = path.relative_to(top) if path.is_relative_to(top) else PurePosixPath()
            for level in (below, *below.parents):
                yield ROOT / mount.lstrip("/") / level, _VERSIONS[kind]


def _mounts(kind: str) -> list[tuple[str, str]]:
    """The group at the top of each mount that can hold memory limits, and where it is mounted."""
    options = r"\S*\bmemory\b" if kind == "cgroup" else ""
    line = rf"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - {kind} \S+ {options}"
    found = re.findall(line, _read(ROOT / "proc/self/mountinfo"))
    return [(_unescaped(top), _unescaped(mount)) for top, mount in found]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="surrogateescape")
    except OSError:
        return ""
