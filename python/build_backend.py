"""Builds the wheel by maturin, with the `superstep` command among its scripts.

maturin puts either an extension module or a binary into a wheel. A script that calls the module
would not do, since the launcher copies its own binary to other hosts.
"""

import json
import shlex
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from maturin import get_requires_for_build_wheel, prepare_metadata_for_build_wheel

__all__ = ["build_wheel", "get_requires_for_build_wheel", "prepare_metadata_for_build_wheel"]

# maturin takes a wheel's further files from the folder of this name.
DATA = Path(__file__).parent / "superstep_graph._native.data"


@contextmanager
def command_in_wheel(settings: Mapping[str, Any] | None) -> Iterator[None]:
    arguments = maturin.get_maturin_pep517_args(settings)
    build = ["cargo", "build", "--locked", "--bin", "superstep"]
    # With both packages and maturin's settings, the command shares the module's libraries.
    build += ["--package", "superstep-cli", "--package", "superstep-python"]
    for flag, default in (("--profile", "release"), ("--features", "")):
        build += [flag, arguments[arguments.index(flag) + 1] if flag in arguments else default]
    print("Running", shlex.join(build), flush=True)
    messages = subprocess.run(
        [*build, "--message-format", "json-render-diagnostics"],
        cwd=DATA.parent,
        stdout=subprocess.PIPE,
        check=True,
    ).stdout
    binaries = (json.loads(line).get("executable") for line in messages.splitlines())
    (DATA / "scripts").mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy(next(filter(None, binaries)), DATA / "scripts")
        yield
    finally:
        shutil.rmtree(DATA)


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    with command_in_wheel(config_settings):
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))
