"""Build a Coq development afresh, and ask the kernel what it proves and what it assumes.

A development is a folder. Its `_CoqProject` lists the files in build order, and its `Statements.v` has each
`Definition foo : Prop`, which some file proves as `Theorem foo_holds`.
"""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from fairtheory.analysis.rules import Finding, Rule, Verdict

WRITTEN_FOR = (8, 16)
INSTALL = "install Coq 8.16 with `sudo apt-get install coq` on Debian 12, or `opam install coq.8.16.1`"
LIBRARY = ("-Q", ".", "FairTheory")
REAL_AXIOMS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}


class Unavailable(RuntimeError):
    """Coq could not judge the proofs, which says nothing about them."""


class Attempt(NamedTuple):
    """A proof term offered for a statement, in Coq's language, after the commands in `preamble`."""

    statement: str
    proof: str
    preamble: str = ""


def version() -> tuple[int, ...]:
    """The major and minor version of the Coq on the path. Raises `Unavailable` unless it works."""
    found = re.search(r"version (\d+)\.(\d+)", _run("coqc", "--version").stdout)
    if found and (int(found[1]), int(found[2])) < WRITTEN_FOR:
        raise Unavailable(f"Coq {found[1]}.{found[2]} is too old; {INSTALL}")
    if not found or _run("coqtop", "-q", "-batch", "-ri", "Lra").returncode:
        raise Unavailable(f"Coq fails to start, or lacks its standard library; {INSTALL}")
    return int(found[1]), int(found[2])


def sources(folder: Path) -> dict[str, str]:
    """The text of each file of the development, in build order."""
    names = re.findall(r"(?m)^\w+\.v\b", (folder / "_CoqProject").read_text(encoding="utf-8"))
    return {name: (folder / name).read_text(encoding="utf-8") for name in names}


def fingerprint(folder: Path) -> str:
    """A digest that ties a result to the sources that gave it."""
    return hashlib.sha256("\0".join(map("\0".join, sources(folder).items())).encode()).hexdigest()[:12]


def check(folder: Path, extra: Mapping[str, Attempt] | None = None, recheck: bool = False) -> dict[str, str]:
    """Build the development in a scratch folder, and put each of its statements to the kernel.

    Parameters
    ----------
    folder : the development. Nothing is written there, and no compiled file there is read.
    extra : further attempts, under names of their own. They may use every name of the development.
    recheck : whether `coqchk`, Coq's separate checker, must accept the compiled files too.

    Returns
    -------
    dict
        For each statement and attempt: "proved", "assumes" and the names, or "rejected" and any build error.

    Raises
    ------
    Unavailable
        If Coq is absent, too old or broken, or is newer than 8.16 and does not prove every statement.
    """
    found, files = version(), sources(folder)
    names = re.findall(r"(?m)^Definition (\w+) *: *Prop\b", files["Statements.v"])
    own = {name: Attempt(f"FairTheory.Statements.{name}", f"{name}_holds") for name in names}
    with tempfile.TemporaryDirectory(prefix="fairtheory-coq-") as scratch:
        for name, text in files.items():
            Path(scratch, name).write_text(text, encoding="utf-8")
        error = _build(scratch, list(files))
        modules = [f"FairTheory.{name.removesuffix('.v')}" for name in files]
        if recheck and not error and _run("coqchk", "-silent", *LIBRARY, *modules, cwd=scratch).returncode:
            return dict.fromkeys(names, "rejected by coqchk")
        # Listing assumptions is slow, so the statements are asked one by one only if they fail together.
        proofs = ", ".join(each.proof for each in own.values())
        together = Attempt(f"({' * '.join(each.statement for each in own.values())})%type", f"({proofs})")
        answers = _ask(scratch, modules, {"": together, **(extra or {})}, error)
        clean = answers.pop("") == "proved"
        answers |= dict.fromkeys(names, "proved") if clean else _ask(scratch, modules, own, error)
    if found > WRITTEN_FOR and any(answers[name] != "proved" for name in names):
        raise Unavailable(f"Coq {found[0]}.{found[1]} is too new for these proofs; {INSTALL}")
    return answers


def _judge(answers: Mapping[str, str]) -> Finding:
    measured = " · ".join(f"{name}: {answer}" for name, answer in answers.items())
    verdict: Verdict = "supported" if set(answers.values()) == {"proved"} else "refuted"
    return Finding(verdict, measured) if answers else Finding("inconclusive", "no statements")


# For some of the answers of `check`. What it refutes is that Coq proves a statement, and not the statement.
CHECKED = Rule("Coq's kernel accepts a proof of this very statement, from the axioms of Reals alone", _judge)


def _build(scratch: str, files: list[str]) -> str:
    """Compile each file once those that it requires are done. Return the first error, if any."""
    rules = _run("coqdep", *LIBRARY, *files, cwd=scratch).stdout
    needs = dict(re.findall(r"(?m)^(?:\./)?(\w+)\.vo .*: (.*)", rules))
    cores, jobs = threading.Semaphore(os.cpu_count() or 1), dict[str, Future[str]]()

    def compile_after(name: str, earlier: list[Future[str]]) -> str:
        if any(job.result() for job in earlier):
            return "a file that it requires failed"
        with cores:
            run = _run("coqc", "-q", "-w", "none", *LIBRARY, name, cwd=scratch)
        return f"({name} does not compile: {' '.join(run.stderr.split())[:300]})" if run.returncode else ""

    with ThreadPoolExecutor(len(files)) as pool:
        for name in files:
            required = re.findall(r"(\w+\.v)o\b", needs.get(name.removesuffix(".v"), ""))
            jobs[name] = pool.submit(compile_after, name, [jobs[each] for each in required if each in jobs])
    return next(filter(None, (job.result() for job in jobs.values())), "")


def _ask(scratch: str, modules: list[str], attempts: Mapping[str, Attempt], error: str) -> dict[str, str]:
    """One session serves all attempts. It goes on after an error, and a rejected proof leaves no report."""
    script = [f"Require {module}." for module in modules]
    imports = " ".join(f"Import {module}." for module in [*modules, "FairTheory.Statements"])
    for k, (statement, proof, preamble) in enumerate(attempts.values()):
        # The imports end with the module, so that the report names each axiom with its file.
        script += [f"Module Attempt{k}. {imports}", preamble, f"Definition it : {statement} := {proof}."]
        script += [f"End Attempt{k}.", f'Redirect "attempt_{k}" Print Assumptions Attempt{k}.it.']
    if _run("coqtop", "-q", *LIBRARY, cwd=scratch, script="\n".join(script) + "\n").returncode:
        raise Unavailable("Coq stopped before it had answered")
    rejected = f"rejected {error}".strip()
    return {name: _read(Path(scratch, f"attempt_{k}.out")) or rejected for k, name in enumerate(attempts)}


def _read(path: Path) -> str:
    """What a report of `Print Assumptions` says. Each assumption starts a line."""
    report = path.read_text(encoding="utf-8") if path.exists() else ""
    path.unlink(missing_ok=True)  # a later session must not find it
    if not (listed := re.search(r"(?ms)^(Axioms:|Closed under the global context)$(.*)", report)):
        return ""
    assumed = sorted(set(re.findall(r"(?m)^\S+", listed[2])) - REAL_AXIOMS)
    return re.sub(r"Attempt\d+\.", "", f"assumes {', '.join(assumed)}") if assumed else "proved"


def _run(*command: str, cwd: str | None = None, script: str = "") -> subprocess.CompletedProcess[str]:
    try:
        run = subprocess.run(command, cwd=cwd, input=script, capture_output=True, encoding="utf-8")
    except OSError as error:
        cause = "fails to start" if shutil.which(command[0]) else "is not installed"
        raise Unavailable(f"Coq's {command[0]} {cause}; {INSTALL}") from error
    if run.returncode not in (0, 1) or re.search("Out of memory|Stack overflow|No space left", run.stderr):
        raise Unavailable(f"Coq's {command[0]} fails to run, or ran out of memory; {INSTALL}")
    return run
