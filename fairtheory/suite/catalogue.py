"""The notebooks that ship with the package, and the parameters that each declares."""

import ast
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from fairtheory.notebook.parameters import PLAIN, Kind, kind_of, refuse_unknown
from fairtheory.suite import ledger

_PACKAGE = Path(__file__).resolve().parents[1]
# Holds notebooks/ and docs/: a wheel carries them inside the package, a checkout beside it.
ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent


@dataclass(frozen=True)
class Parameter:
    kind: Kind
    default: Any
    written: str  # the default as the notebook spells it
    meaning: str


@dataclass(frozen=True)
class Entry:
    name: str
    path: Path
    title: str
    parameters: dict[str, Parameter]
    claims: list[ledger.Row]  # as stored in the file's outputs
    injected: dict[str, Any]  # the values that papermill set, if the file is the result of a run
    tagged: bool  # whether it has a `parameters` cell


def read(path: Path) -> Entry:
    """Describe a notebook without running it."""
    try:
        notebook = json.loads(path.read_bytes())
        if "worksheets" in notebook:  # format 3
            notebook = import_module("nbformat").read(path, as_version=4)
        declared, injected = (_tagged(notebook, tag) for tag in ("parameters", "injected-parameters"))
        parameters, given = _declared(declared or ""), _declared(injected or "")
        claims = ledger.claims_in(notebook, path.stem)
    except (ValueError, LookupError, TypeError, AttributeError, SyntaxError, NameError) as error:
        raise ValueError(f"cannot read the notebook {str(path)!r}: {error!r}") from error
    values = {name: each.default for name, each in given.items()}
    title = ledger.title_of(notebook) or path.stem
    return Entry(path.stem, path, title, parameters, claims, values, declared is not None)


def _tagged(notebook: Any, tag: str) -> str | None:
    cells = (cell for cell in notebook["cells"] if tag in cell["metadata"].get("tags", ()))
    return next(("".join(cell["source"]) for cell in cells), None)


def _declared(source: str) -> dict[str, Parameter]:
    """The assignments of a cell, read without running it."""
    source = re.sub(r"(?m)^([ \t]*)(\w+ *= *)?[%!].*", r"\1pass", source)  # IPython's magics are not Python
    parameters = {}
    for node in ast.parse(source).body:
        match node:
            case ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value):
                kind = kind_of(ast.unparse(node.annotation))
            case ast.Assign(targets=[ast.Name(name), *_], value=value):
                kind = None
            case _:
                continue
        text = ast.get_source_segment(source, value) or ""
        default = kind.check(name, eval(f"({text})", {})) if kind else _evaluated(text)
        last_line = source.split("\n")[(node.end_lineno or 1) - 1]
        comment = last_line.encode()[node.end_col_offset :].decode().partition("#")[2]
        parameters[name] = Parameter(kind or PLAIN, default, " ".join(text.split()), comment.strip())
    return parameters


def _evaluated(text: str) -> Any:
    """A default's value, or its text if it needs more than arithmetic and `float`, as in `float("inf")`."""
    try:
        return eval(f"({text})", {"__builtins__": {"float": float}})
    except Exception:
        return text


def contents() -> dict[str, str]:
    """Each shipped notebook's part of the book, in the order that notebooks/README.md gives."""
    parts = (ROOT / "notebooks/README.md").read_text(encoding="utf-8").split("\n## ")[1:]
    return {name: part.split("\n")[0] for part in parts for name in re.findall(r"\(([\w-]+)\.ipynb\)", part)}


def place(name: str) -> int:
    """A notebook's place in the book. Users' own come last."""
    return [*contents(), name].index(name)


def shipped() -> list[Path]:
    return sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))


def select(wanted: Sequence[str] = ()) -> list[Entry]:
    """The notebooks named by number, name or path; all the shipped ones when none is named."""
    paths = list(dict.fromkeys(map(_find, wanted))) or shipped()
    if not paths:
        raise FileNotFoundError("this installation of fairtheory has no notebooks")
    if len({path.stem for path in paths}) < len(paths):
        raise ValueError("two of the notebooks have the same file name, so their results would collide")
    return [read(path) for path in paths]


def _find(word: str) -> Path:
    if word.endswith(".ipynb") and Path(word).is_file():
        return Path(word).resolve()
    for path in shipped():
        number, _, name = path.stem.partition("-")
        if word.removeprefix("notebooks/") in (path.name, path.stem, name, number, str(int(number))):
            return path
    raise ValueError(f"unknown notebook {word!r}; the notebooks are {', '.join(p.stem for p in shipped())}")


def assign(entries: Sequence[Entry], given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each notebook, the checked values of the given parameters that it has."""
    if given and not any(entry.parameters for entry in entries):
        lack = "assignment in its `parameters` cell" if entries[0].tagged else "cell tagged `parameters`"
        raise ValueError(f"cannot set {', '.join(given)}: {entries[0].name} has no {lack}")
    refuse_unknown(given, [name for entry in entries for name in entry.parameters])
    settings: dict[str, dict[str, Any]] = {entry.name: {} for entry in entries}
    for entry in entries:
        for name in filter(entry.parameters.__contains__, given):
            try:
                settings[entry.name][name] = entry.parameters[name].kind.check(name, given[name])
            except ValueError as error:
                raise ValueError(f"{entry.name}: {error}; it takes {', '.join(entry.parameters)}") from None
    return settings
