"""The driver reports what the kernel said, and a Coq that cannot judge gives a message, never a verdict."""

import shutil
import sys

import pytest

from fairtheory.analysis import coq
from tools import proofs

TOY = {
    "Statements.v": "From Coq Require Export RIneq.\nOpen Scope R_scope.\n"
    "Definition square : Prop := forall x, 0 <= x * x.\nDefinition same : Prop := 1%nat = 1%nat.\n",
    "Tools.v": "From Coq Require Import RIneq.\nOpen Scope R_scope.\n"
    "Lemma tool : forall x, 0 <= x * x. Proof. exact Rle_0_sqr. Qed.\n",
    "Square.v": "From FairTheory Require Import Statements Tools.\n"
    "Theorem square_holds : square. Proof. exact tool. Qed.\n",
    "Same.v": "From FairTheory Require Import Statements.\n"
    "Theorem same_holds : same. Proof. reflexivity. Qed.\n",
}
PROOF = "Proof. exact Rle_0_sqr. Qed."


@pytest.fixture(scope="module")
def real_coq():
    try:
        if coq.version() != coq.WRITTEN_FOR:
            pytest.skip("these answers are Coq 8.16's")
    except coq.Unavailable as reason:
        pytest.skip(str(reason))


def development(folder, file="", old="", new=""):
    for name, text in TOY.items():
        assert name != file or old in text
        (folder / name).write_text(text.replace(old, new) if name == file else text)
    (folder / "_CoqProject").write_text("\n".join(["-Q . FairTheory", *TOY]))
    return folder


def pretend(folder, monkeypatch, **programs):
    """Put these shell scripts, and nothing else, on the path."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are shell scripts")
    (folder / "bin").mkdir()
    for name, script in programs.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder / "bin"))


def saying(version, otherwise="exit 1"):
    return f'[ "$1" = --version ] || {otherwise}; echo "The Coq Proof Assistant, version {version}"'


def test_sound_proofs_pass_and_each_cheat_is_named(real_coq, tmp_path):
    stronger = "forall x, 0 < x * x"
    cheats = {
        "stronger": coq.Attempt(stronger, "square_holds"),
        "admitted": coq.Attempt(stronger, "gap", f"Lemma gap : {stronger}. Admitted."),
        "a familiar name": coq.Attempt(stronger, "classic", f"Axiom classic : {stronger}."),
        "a loop": coq.Attempt(
            "False", "loop O", "#[bypass_check(guard)] Fixpoint loop (n : nat) : False := loop n."
        ),
    }
    assert coq.check(development(tmp_path), cheats) == {
        "square": "proved",
        "same": "proved",
        "stronger": "rejected",
        "admitted": "assumes gap",
        "a familiar name": "assumes classic",
        "a loop": "assumes loop",
    }
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*TOY, "_CoqProject"])


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        (("Tools.v", PROOF, "Admitted."), "assumes Tools.tool"),
        (("Tools.v", PROOF, "Proof. exact I. Qed."), "rejected (Tools.v does not compile"),
        (("Statements.v", "0 <= x * x", "0 < x * x"), "rejected (Square.v does not compile"),
        (("Square.v", ": square. Proof. exact tool.", ": True. Proof. exact I."), "rejected"),
        (
            ("Square.v", "Theorem", "Definition square := 0 = 0. Definition tool := eq_refl 0. Theorem"),
            "rejected",
        ),
    ],
)
def test_a_flaw_in_any_file_costs_the_statements_that_rest_on_it(real_coq, tmp_path, change, answer):
    answers = coq.check(development(tmp_path, *change), {"plain": coq.Attempt("True", "I")})
    assert answers["square"].startswith(answer) and answers["same"] == "proved"
    assert coq.CHECKED.judge(answers).verdict == "refuted"


@pytest.mark.parametrize(("checker", "status"), [("exit 0", 0), ("exit 1", 1)])
def test_the_separate_checker_has_the_last_word(real_coq, tmp_path, monkeypatch, checker, status):
    real = {name: f'exec {shutil.which(name)} "$@"' for name in ("coqc", "coqtop", "coqdep")}
    pretend(tmp_path, monkeypatch, coqchk=checker, **real)
    assert proofs.main([str(development(tmp_path)), "--coqchk"]) == status


@pytest.mark.parametrize(
    ("programs", "message"),
    [
        ({}, "not installed"),
        ({"coqc": saying("8.15.2")}, "8.15 is too old"),
        ({"coqc": "exit 127"}, "fails to"),
        ({"coqc": "echo Fatal error"}, "fails to start"),
        ({"coqc": saying("8.16.1"), "coqtop": "exit 1"}, "lacks its standard library"),
        ({"coqc": saying("8.16.1", "kill -9 $$"), "coqtop": "", "coqdep": ""}, "out of memory"),
        ({"coqc": saying("9.1.0"), "coqtop": "", "coqdep": ""}, "9.1 is too new"),
    ],
)
def test_a_coq_that_cannot_judge_says_why_and_fails_the_build(
    tmp_path, monkeypatch, capsys, programs, message
):
    pretend(tmp_path, monkeypatch, **programs)
    with pytest.raises(coq.Unavailable, match=f"{message}.*apt-get install coq"):
        coq.check(development(tmp_path))
    assert proofs.main([str(tmp_path)]) == 2 and message in capsys.readouterr().err


def test_the_fingerprint_follows_the_text_and_not_the_line_ends(tmp_path):
    first = coq.fingerprint(development(tmp_path))
    (tmp_path / "Same.v").write_bytes(TOY["Same.v"].replace("\n", "\r\n").encode())
    assert coq.fingerprint(tmp_path) == first
    assert coq.fingerprint(development(tmp_path, "Tools.v", PROOF, "Admitted.")) != first


def test_no_statement_supports_nothing():
    assert coq.CHECKED.judge({}).verdict == "inconclusive"
