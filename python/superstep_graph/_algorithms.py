"""A method for each algorithm of the catalogue.

`python -m superstep_graph._algorithms` prints their stubs, which `_algorithms.pyi` holds.
"""

import inspect
import json
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from . import _native
from ._errors import UsageError

Flag = Mapping[str, Any]
Id = int | str

SEED: Flag = {
    "name": "seed",
    "help": "The seed of all randomness [default: the graph's]",
    "type": "integer",
    "choices": [],
    "default": None,
    "required": False,
}
STUB_HEAD = """# Made by `python -m superstep_graph._algorithms`.
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import pyarrow as pa

Id: TypeAlias = int | str

def plain(keyword: str, value: Any) -> Any: ...

class Algorithms:
    def _run(self, name: str, options: Mapping[str, Any]) -> pa.Table: ...
"""


class Algorithms:
    """The base of `Graph`."""

    def _run(self, name: str, options: Mapping[str, Any]) -> pa.Table:
        raise NotImplementedError


def plain(keyword: str, value: Any) -> Any:
    """`value` as JSON has it: NumPy's and Arrow's scalars as Python's, and any series as a list."""
    if isinstance(value, pa.Scalar | np.generic):
        value = value.as_py() if isinstance(value, pa.Scalar) else value.item()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return [plain(keyword, item) for item in value]
    if (
        not isinstance(value, str | int | float | None)
        or isinstance(value, float)
        and not math.isfinite(value)
    ):
        raise UsageError(
            f"{keyword} cannot be {value!r}", "give a finite number, text, or a list of those"
        )
    return value


def _keyword(flag: Flag) -> str:
    return str(flag["name"]).replace("-", "_")


def _annotation(flag: Flag) -> str:
    kind = {"boolean": "bool", "integer": "int", "number": "float", "string": "Id"}[flag["type"]]
    kind = f"Literal{json.dumps(flag['choices'])}" if flag["choices"] else kind
    if flag["default"] == []:
        return f"{kind} | Iterable[{kind}] | None"
    return kind if flag["required"] or flag["default"] is not None else f"{kind} | None"


def _parameter(flag: Flag) -> inspect.Parameter:
    """What is required may be given by position."""
    name, annotation = _keyword(flag), _annotation(flag)
    if flag["required"]:
        return inspect.Parameter(
            name, inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=annotation
        )
    default = None if flag["default"] == [] else flag["default"]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _docstring(algorithm: Mapping[str, Any], flags: Iterable[Flag]) -> str:
    def entry(flag: Flag) -> str:
        text = flag["help"].replace("may be repeated", "may be a list").replace("--", "")
        return textwrap.fill(
            f"{_keyword(flag)}: {text}.", 88, initial_indent="    ", subsequent_indent=" " * 8
        )

    columns, entries = ", ".join(algorithm["columns"]), "\n".join(map(entry, flags))
    return f"{algorithm['summary']}.\n\nThe columns are: {columns}.\n\nArgs:\n{entries}"


def _method(algorithm: Mapping[str, Any]) -> Callable[..., pa.Table]:
    flags = sorted([*algorithm["flags"], SEED], key=lambda flag: not flag["required"])
    itself = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    signature = inspect.Signature([itself, *map(_parameter, flags)], return_annotation="pa.Table")

    def method(self: Algorithms, *arguments: Any, **keywords: Any) -> pa.Table:
        try:
            given = signature.bind(self, *arguments, **keywords).arguments
        except TypeError as cause:
            raise TypeError(
                f"{method.__name__}() {cause}; it takes {', '.join(map(_keyword, flags))}"
            ) from None
        options = {
            key: plain(key, value)
            for key, value in given.items()
            if key != "self" and value is not None
        }
        for keyword in (keyword for keyword, value in options.items() if value == []):
            raise UsageError(f"{keyword} is an empty list", "list some vertices, or leave it out")
        return self._run(
            algorithm["name"], {key.replace("_", "-"): it for key, it in options.items()}
        )

    method.__name__ = algorithm["name"].replace("-", "_")
    method.__qualname__, method.__doc__ = f"Graph.{method.__name__}", _docstring(algorithm, flags)
    method.__dict__["__signature__"] = signature
    return method


METHODS = [_method(algorithm) for algorithm in json.loads(_native.algorithms())]
for _each in METHODS:
    setattr(Algorithms, _each.__name__, _each)


def stubs() -> str:
    """The text of `_algorithms.pyi`."""
    text = STUB_HEAD
    for method in METHODS:
        lines = ["self"]
        for it in list(inspect.signature(method).parameters.values())[1:]:
            if it.kind == it.KEYWORD_ONLY and "*" not in lines:
                lines.append("*")
            default = "" if it.default is it.empty else f" = {it.default!r}".replace("'", '"')
            lines.append(f"{it.name}: {it.annotation}{default}")
        parameters = "".join(f"        {line},\n" for line in lines)
        docstring = textwrap.indent(f'"""{method.__doc__}\n"""', " " * 8)
        text += f"\n    def {method.__name__}(\n{parameters}    ) -> pa.Table:\n{docstring}\n"
    return text


if __name__ == "__main__":
    print(stubs(), end="")
