"""A dict as a run file, with its arrays in files beside it."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._operands import numbers, packed


def write(run: Mapping[str, Any], path: Path) -> None:
    """Writes `run` to `path` as TOML. The program alone knows which keys there are."""
    path.write_text("\n".join(_entries(run, (), path.parent)) + "\n", encoding="utf-8")


def _entries(table: Mapping[str, Any], keys: tuple[str, ...], folder: Path) -> list[str]:
    return [
        f"{_quoted(str(key))} = {_value(value, (*keys, str(key)), folder)}"
        for key, value in table.items()
        if value is not None
    ]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _value(value: object, keys: tuple[str, ...], folder: Path) -> str:
    name, is_file = ".".join(keys), keys[-1].lower() == "file"
    if isinstance(value, (np.generic, np.ndarray)) and value.ndim == 0:
        value = value.item()
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return repr(value)
        case str() if not is_file:
            return _quoted(value)
        case Mapping():
            return "{" + ", ".join(_entries(value, keys, folder)) + "}"
        case list() | tuple() if all(isinstance(item, (str, Mapping)) for item in value):
            return "[" + ", ".join(_value(item, keys, folder) for item in value) + "]"
        case str() | os.PathLike():
            file = os.path.abspath(value)
        case _ if isinstance(value, (list, tuple)) or hasattr(value, "__array__"):
            file = re.sub(r"[^\w.]", "_", name.removesuffix(".file")) + ".npy"
            array = numbers(name, np.asanyarray(value))
            np.save(folder / file, packed(array, complex if array.dtype.kind == "c" else float))
        case _:
            raise TypeError(
                f"{name} is a {type(value).__name__}; it must be a real number, a string, a path, "
                "an array or a dict"
            )
    return _quoted(file) if is_file else f"{{file = {_quoted(file)}}}"
