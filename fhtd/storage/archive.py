"""Saved results: a zip archive of one JSON document and its arrays. Nothing is pickled."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np

from fhtd import _files
from fhtd.estimation.fitted import FittedModel
from fhtd.storage import state

_DOCUMENT = "state.json"
_ARRAY = "$array"
_LIMIT = 2**40  # whatever could be saved must open


def save(fitted: FittedModel, file: _files.File) -> None:
    """Write a result."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:

        def store(array: Any) -> dict[str, str]:
            name = f"{len(archive.infolist())}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
            return {_ARRAY: name}

        archive.writestr(
            zipfile.ZipInfo(_DOCUMENT), json.dumps(state.to_state(fitted), default=store)
        )
    _files.write(file, content.getvalue())


def load(file: _files.File) -> FittedModel:
    """Read a result."""
    name, content = _files.name_of(file), _files.read(file, _LIMIT)
    try:
        # Members are stored, not compressed, so they cannot be much larger than the file.
        with _files.archive(content, 100 * len(content)) as archive:

            def fetch(item: dict[str, Any]) -> Any:
                if _ARRAY not in item:
                    return item
                return np.load(io.BytesIO(archive.read(item[_ARRAY])), allow_pickle=False)

            document = json.loads(archive.read(_DOCUMENT), object_hook=fetch)
        return state.from_state(document)
    except state.NewerFormatError as error:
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
