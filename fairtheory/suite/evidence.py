"""The output folder. Its executed notebooks are the record; claims.json and the pages derive from them."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat

from fairtheory._support.files import atomic_write
from fairtheory.suite import ledger

# Text by which the files of an earlier run are known.
_SIGNATURES = {"index.html": b'name="generator" content="fairtheory"', "claims.json": b'"fairtheory": "'}
_RECORD = b'"fairtheory": {'


@dataclass(frozen=True)
class Executed:
    """An executed notebook, whose `metadata.fairtheory` says how it was run."""

    notebook: nbformat.NotebookNode

    @property
    def record(self) -> dict[str, Any]:
        return self.notebook.metadata["fairtheory"]

    @property
    def name(self) -> str:
        return self.record["name"]

    @property
    def error(self) -> str | None:
        return self.record["error"]

    @property
    def stem(self) -> str:
        """A failure is filed apart, so that it never replaces an earlier success."""
        return f"{self.name}.failed" if self.error else self.name

    @cached_property
    def claims(self) -> list[ledger.Row]:
        """A claim that was not run brings what the committed notebook found, as `committed`."""
        claims, committed = ledger.claims_in(self.notebook, self.name), self.record.get("committed", {})
        for claim in claims:
            if claim["verdict"] == "not run" and claim["id"] in committed:
                claim["committed"] = committed[claim["id"]]
        return claims


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(content if isinstance(content, bytes) else content.encode(errors="backslashreplace"))


def _load(path: Path) -> Executed | None:
    try:
        result = Executed(nbformat.v4.to_notebook_json(json.loads(path.read_bytes())))
        return result if result.stem == path.stem else None
    except (ValueError, LookupError, TypeError, AttributeError):
        return None  # someone else's file


class Evidence:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def prepare(self, names: Sequence[str]) -> None:
        """Create the folder, unless a run would overwrite something that no earlier run wrote."""
        if "index" in names:
            raise ValueError("rename the notebook 'index': its page would collide with index.html")
        for file, signature in {**{f"{name}.ipynb": _RECORD for name in names}, **_SIGNATURES}.items():
            path = self.folder / file
            if path.exists() and signature not in path.read_bytes():
                raise FileExistsError(f"{str(path)!r} is not the output of a run; choose another --out")
        if self.folder.is_file():
            raise NotADirectoryError(f"--out must be a folder, and {str(self.folder)!r} is a file")
        self.folder.mkdir(parents=True, exist_ok=True)

    def results(self) -> list[Executed]:
        """Everything that this run and earlier ones left here, in reading order."""
        loaded = map(_load, sorted(self.folder.glob("*.ipynb")))
        return [result for result in loaded if result]

    def keep(self, result: Executed, staged: Path) -> None:
        """Save a notebook, and on success replace its figures and tables by those it wrote under `staged`."""
        if not result.error:
            for kind in ("figures", "tables"):
                target = self.folder / kind / result.name
                if target.exists() and (self.folder / f"{result.name}.ipynb").exists():
                    shutil.rmtree(target)
                for written in (staged / kind).glob("*/"):
                    shutil.copytree(written, target, dirs_exist_ok=True)
            for suffix in ("ipynb", "html"):
                (self.folder / f"{result.name}.failed.{suffix}").unlink(missing_ok=True)
        write(self.folder / f"{result.stem}.ipynb", nbformat.writes(result.notebook) + "\n")
        write(self.folder / "claims.json", json.dumps(self.summary(), indent=1, ensure_ascii=False) + "\n")

    def summary(self) -> dict[str, Any]:
        """The content of claims.json."""
        results = self.results()
        finished = [result for result in results if not result.error]
        seeds = {result.record["parameters"].get("seed") for result in finished}
        latest = max(results, key=lambda result: result.record["finished"])
        return {
            "format": 1,
            "seed": seeds.pop() if len(seeds) == 1 else None,
            "parameters": {result.name: result.record["parameters"] for result in finished},
            "versions": latest.record["versions"],
            "failed": {result.name: result.error for result in results if result.error},
            "flips": [flip for result in finished for flip in result.record["flips"]],
            "claims": [claim for result in finished for claim in result.claims],
        }
