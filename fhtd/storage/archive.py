"""Saved results and paths: a zip archive of a JSON document and its arrays, with no pickle."""

from __future__ import annotations

import functools
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fhtd import _files
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting.forecast import Forecast
from fhtd.storage import state
from fhtd.storage.migrations import State

T = TypeVar("T")

_DOCUMENT = "state.json"
_ARRAY = "$array"
_LIMIT = 2**40  # whatever could be saved must open


def _write(document: State, file: _files.File) -> None:
    content = io.BytesIO()
    names: dict[int, str] = {}  # a path's steps share their data, which are stored once
    with zipfile.ZipFile(content, "w") as archive:

        def store(array: Any) -> dict[str, str]:
            if id(array) not in names:
                names[id(array)] = f"{len(names)}.npy"
                with archive.open(names[id(array)], "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
            return {_ARRAY: names[id(array)]}

        archive.writestr(zipfile.ZipInfo(_DOCUMENT), json.dumps(document, default=store))
    _files.write(file, content.getvalue())


def _read(file: _files.File, rebuild: Callable[[State], T]) -> T:
    name, content = _files.name_of(file), _files.read(file, _LIMIT)
    try:
        # Members are stored, not compressed, so they cannot be much larger than the file.
        with _files.archive(content, 100 * len(content)) as archive:

            @functools.cache
            def array(member: str) -> Any:
                return np.load(io.BytesIO(archive.read(member)), allow_pickle=False)

            def fetch(item: dict[str, Any]) -> Any:
                return array(item[_ARRAY]) if _ARRAY in item else item

            document = json.loads(archive.read(_DOCUMENT), object_hook=fetch)
        return rebuild(document)
    except state.OtherFormatError as error:
        raise ValueError(f"Cannot load {name}. {error}") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        EOFError,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"Cannot load {name}. It is damaged, or was not written by save(). Save the "
            "result again; open a pickle with pickle.load."
        ) from error


def save(fitted: FittedModel, file: _files.File) -> None:
    """Write a result."""
    _write(state.to_state(fitted), file)


def load(file: _files.File) -> FittedModel:
    """Read a result."""
    return _read(file, state.from_state)


def save_path(forecast: Forecast, shown: state.Shown, file: _files.File) -> None:
    """Write a path."""
    _write({**state.path_to_state(forecast), "shown": shown.to_state()}, file)


def load_path(file: _files.File) -> tuple[Forecast, state.Shown]:
    """Read a path."""
    return _read(
        file, lambda saved: (state.path_from_state(saved), state.Shown.from_state(saved["shown"]))
    )
