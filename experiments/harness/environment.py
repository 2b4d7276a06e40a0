"""The Python environment of the experiments, which gets each package when it is first needed."""

import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from typing import NoReturn

from .arguments import ROOT

FOLDER = ROOT / "target" / "venv"
PYTHON = FOLDER / "bin" / "python"
OWN_PACKAGES = {"superstep_graph": str(ROOT / "python")}


def requirements() -> dict[str, str]:
    """The line of requirements.txt for each package."""
    lines = (ROOT / "experiments" / "requirements.txt").read_text().splitlines()
    return {match[0]: line for line in lines if (match := re.match(r"[\w-]+", line))}


def missing(packages: Iterable[str]) -> list[str]:
    records = FOLDER.glob("lib/python*/site-packages/*.dist-info")
    return sorted({*packages} - {record.name.split("-")[0].lower() for record in records})


def install(packages: Iterable[str]) -> None:
    if not (absent := missing(packages)):
        return
    print(f"installing {', '.join(absent)} into {FOLDER}", file=sys.stderr)
    sources = requirements() | OWN_PACKAGES
    try:
        if not (FOLDER / "bin" / "pip").exists():
            subprocess.run([sys.executable, "-m", "venv", FOLDER], check=True)
        wanted = (sources[package] for package in absent)
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", *wanted], check=True)
    except subprocess.CalledProcessError:
        way_out = "it takes Python's venv module, and pip's way to a package index"
        sys.exit(f"error: cannot install {', '.join(absent)}\n  help: {way_out}")


def forget_own(packages: Iterable[str]) -> None:
    """Removes any package of this checkout, so that what is measured is built from its source."""
    if installed := OWN_PACKAGES.keys() & {*packages} - {*missing(packages)}:
        subprocess.run([PYTHON, "-m", "pip", "uninstall", "-qy", *installed], check=True)


def enter(packages: Iterable[str], module: str, words: Sequence[str]) -> NoReturn:
    """Becomes `module`, in the environment with these packages."""
    install(packages)
    os.execv(PYTHON, [str(PYTHON), "-m", module, *words])
