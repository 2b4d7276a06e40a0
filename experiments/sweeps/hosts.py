"""Where a case runs: on this machine, on the first slots of a hostfile, or on namespaces."""

import atexit
import functools
import re
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..harness.arguments import ROOT
from ..harness.runs import Argument, run
from ..harness.workbench import Workbench
from .description import Case, ExperimentError

TEST_HOSTS = ROOT / "hosts" / "test-hosts"
SLOTS = re.compile(r"\s+(max_)?slots\s*=\s*(\d+)")


@dataclass(frozen=True)
class Placement:
    flags: Sequence[Argument]
    # What the run's statistics have to say.
    expected: dict[str, int]
    # What the command is started through.
    prefix: Sequence[Argument] = field(default_factory=list)


@functools.cache
def default_slots(bench: Workbench, *flags: Argument) -> int:
    """What the product gives a line without slots."""
    stats = bench.superstep("info", bench.generated("grid", "--size", 2), *flags).stats
    return int(stats["workers"] // stats["processes"])


def first_slots(
    bench: Workbench, hostfile: Path, ssh: list[Argument], total: int, unit: int
) -> Path:
    """A hostfile of `total` slots, which fill the hosts in order in multiples of `unit`."""
    try:
        text = hostfile.read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as cause:
        raise ExperimentError(f"cannot read {hostfile}: {cause}", "check the path") from cause
    lines, left = [], total
    for line in filter(None, (line.partition("#")[0].strip() for line in text.splitlines())):
        # Open MPI's max_slots counts where slots is missing.
        given = sorted(SLOTS.findall(line))
        slots = int(given[0][1]) if given else default_slots(bench, "--hostfile", hostfile, *ssh)
        if (taken := min(left, slots - slots % unit)) > 0:
            lines.append(f"{SLOTS.sub('', line)} slots={taken}\n")
            left -= taken
    if left > 0:
        what = f"{hostfile} has slots for {total - left} workers, and a case needs {total}"
        raise ExperimentError(what, "choose the counts with --workers or --processes")
    (filled := bench.scratch / "hostfile").write_text("".join(lines))
    return filled


@functools.cache
def namespaces(count: int, megabits: int, delay_ms: float) -> Path:
    """The folder of so many test hosts, which stay until the experiments end."""
    folder = Path(tempfile.mkdtemp(prefix="superstep-hosts-"))
    run(TEST_HOSTS, "up", folder, count)
    atexit.register(run, TEST_HOSTS, "down", folder)
    run(TEST_HOSTS, "shape", folder, megabits, delay_ms)
    return folder


def placement(bench: Workbench, case: Case) -> Placement:
    variables = case.variables
    workers, processes = variables["workers"], variables["processes"]
    threads: list[Argument] = [] if workers == "default" else ["-w", workers]

    def of(processes: int) -> dict[str, int]:
        return {"processes": processes} | ({"workers": workers * processes} if threads else {})

    if "hosts" in variables:
        shape = (variables.get("megabits", 1000), variables.get("delay_ms", 0))
        folder = namespaces(variables["hosts"], *shape)
        reach = shlex.join(["ssh", "-F", str(folder / "ssh_config")])
        flags: list[Argument] = ["--hostfile", folder / "hostfile", "--ssh", reach, *threads]
        return Placement(flags, of(variables["hosts"]), [TEST_HOSTS, "on", folder, 0])
    if "hostfile" not in variables:
        return Placement(["-n", processes, *threads], of(processes))
    hostfile = Path(variables["hostfile"])
    ssh: list[Argument] = ["--ssh", variables["ssh"]] if "ssh" in variables else []
    if not threads:
        return Placement(["--hostfile", hostfile, *ssh], {})
    if processes == 1:
        filled = first_slots(bench, hostfile, ssh, workers, 1)
        return Placement(["--hostfile", filled, *ssh], {"workers": workers})
    filled = first_slots(bench, hostfile, ssh, workers * processes, workers)
    return Placement(["--hostfile", filled, *ssh, *threads], of(processes))
