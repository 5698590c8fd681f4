"""The saved allocator's file: versioned JSON under a checksum. Loading it runs no code."""

import base64
import dataclasses
import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from fairtheory._support.files import atomic_write
from fairtheory.policies import beyond, kl, models, paper
from fairtheory.policies.base import Policy
from fairtheory.policies.box import Box
from fairtheory.policies.features import Features

FORMAT = 3
KIND = "fairtheory allocator"
STORABLE = {
    kind.__name__: kind
    for kind in (
        paper.Random, paper.UCB, paper.DA, paper.DAGreedy, paper.DAEtC, paper.DAUCB, paper.RDAUCB,
        kl.DAKL, beyond.DAWilson, beyond.DAPooled, models.DALinear, models.DAFactorised,
    )
}  # fmt: skip


class AllocatorFileError(ValueError):
    """The file is not a saved allocator that this version can read."""


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    document = {"kind": KIND, "format": FORMAT, "sha256": _checksum(content), "content": content}
    with atomic_write(path) as file:
        file.write(json.dumps(document, indent=1).encode() + b"\n")


def read(path: str | os.PathLike[str]) -> tuple[int, dict[str, Any]]:
    """The file's format and content."""
    name, raw = repr(os.fspath(path)), Path(path).read_bytes()
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError):
        raise AllocatorFileError(f"{name} is damaged, or is not a saved allocator: it is not JSON") from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise AllocatorFileError(f"{name} is not a saved allocator")
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise AllocatorFileError(
            f"{name} has format {version}, which is newer than format {FORMAT}: upgrade fairtheory to load it"
        )
    if version not in range(1, FORMAT + 1) or document.get("sha256") != _checksum(document.get("content")):
        raise AllocatorFileError(f"{name} is damaged: its content does not match its format and checksum")
    return document["format"], document["content"]


def describe(policy: Policy) -> dict[str, Any]:
    """A policy's settings. A user's own rule is code, so only its name and the common settings are kept."""
    if STORABLE.get(type(policy).__name__) is type(policy):
        settings = json.loads(json.dumps(dataclasses.asdict(policy)))  # with lists for tuples, as when read
        return {"class": type(policy).__name__, "settings": settings}
    return {"custom": policy.name, "settings": {"box": dataclasses.asdict(policy.box), "feed": policy.feed}}


def rebuild(description: dict[str, Any]) -> Policy:
    settings = {**description["settings"], "box": Box(**description["settings"]["box"])}
    table = settings.get("features")
    if table:
        settings["features"] = Features(tuple(map(tuple, table["rows"])), tuple(table["names"]))
    return STORABLE[description["class"]](**settings)


def encode(array: np.ndarray) -> str:
    """An array's little-endian bytes in base 64, which keeps every bit."""
    return base64.b64encode(array.astype(array.dtype.newbyteorder("<")).tobytes()).decode()


def decode_into(array: np.ndarray, text: str) -> None:
    array[...] = np.frombuffer(base64.b64decode(text), array.dtype.newbyteorder("<")).reshape(array.shape)


def decode_all(arrays: dict[str, np.ndarray], texts: dict[str, str]) -> None:
    for name, array in arrays.items():
        if texts[name] or name != "memory":  # an earlier release gave some rules no memory
            decode_into(array, texts[name])


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
