"""The flags that sweeps and benchmarks share."""

import argparse
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"cannot find {text}")
    return Path(text).absolute()


def add_shared(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--repeats", type=count, help="turns for each contender")
    parser.add_argument("--data", type=existing, help="the folder of public graphs")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, to check it works")
    parser.add_argument("--no-build", action="store_true", help="use the binaries as they are")
    parser.add_argument("--binary", type=existing, help="use this superstep, and do not build it")
    parser.add_argument("--profile", default="release", help="the cargo profile to build with")
    inputs = ROOT / "target" / "benchmark-inputs"
    parser.add_argument("--inputs", type=Path, default=inputs, help="keeps generated inputs")
