"""A claim, and the verdict that its evidence, its assumptions and its control give together."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any, Literal, NotRequired, TypedDict, get_args

from fairtheory._support.validation import listed
from fairtheory.analysis.rules import Rule, Verdict

MIME = "application/vnd.fairtheory.claim+json"  # under which a notebook's output holds a `Record`

# Whose claim it is, or what sort of slip. "paper" is the paper's claim as its authors meant it.
Kind = Literal["paper", "misprint", "missing hypothesis", "proof gap", "experiment", "ours"]
# What the verdict rests on. "rate only": the bound is too loose to cross, so only its growth is tested.
Basis = Literal["machine proof", "exact", "simulation", "rate only"]
Seriousness = Literal["substantial", "minor", "typographical", "clarification"]


@dataclass(frozen=True)
class Erratum:
    """One row of the table of errata. Where several claims show one slip, only one of them carries it.

    Parameters
    ----------
    where : str
        The place in the paper.
    printed, repair, changes : str
        What stands there, what should, and what that does to the results.
    seriousness : str
        "substantial", "minor", "typographical" or "clarification".

    Examples
    --------
    >>> Erratum("Lemma 8", "A sign is wrong.", "Swap it.", "Nothing else.", "typographical").where
    'Lemma 8'
    """

    where: str
    printed: str
    repair: str
    changes: str
    seriousness: Seriousness

    def __post_init__(self) -> None:
        _require_one_of("seriousness", self.seriousness, Seriousness)


class ControlRecord(TypedDict):
    """A claim's control, and what the claim's rule made of it."""

    description: str
    measured: str
    verdict: Verdict


class Record(TypedDict):
    """A judged claim, as `claims.json` holds it."""

    id: str
    statement: str
    assumptions: list[str]
    rule: str
    predicted: str
    measured: str
    verdict: Verdict
    control: ControlRecord | None
    note: str
    kind: Kind
    basis: Basis
    erratum: NotRequired[dict[str, str]]


@dataclass(frozen=True)
class Claim:
    """A statement, what it predicts, and the rule that will judge it. It holds no evidence.

    Parameters
    ----------
    id : str
        Lower-case words joined by "-" and "/", such as "lemma-8/as-printed".
    statement : str
        One short sentence that can be read alone.
    predicted : str
        What the evidence should show if the statement is true.
    rule : Rule
        Turns the evidence into a verdict; see `fairtheory.analysis.rules`.
    note : str
        Anything else that a reader of the verdict should know.
    kind : str
        "paper", "experiment" or "ours"; for a slip, "misprint", "missing hypothesis" or "proof gap".
    basis : str
        What the verdict rests on: "machine proof", "exact", "simulation" or "rate only".
    erratum : Erratum, optional
        The slip that this claim shows.

    Examples
    --------
    >>> from fairtheory.analysis.rules import always
    >>> Claim("small", "Squares are below 3.", "x² ≤ 3", always("x² ≤ 3")).judge(([1, 4], 3))["verdict"]
    'refuted'
    """

    id: str
    statement: str
    predicted: str
    rule: Rule
    note: str = ""
    _: KW_ONLY
    kind: Kind = "ours"
    basis: Basis = "simulation"
    erratum: Erratum | None = None

    def __post_init__(self) -> None:
        _require_one_of("kind", self.kind, Kind)
        _require_one_of("basis", self.basis, Basis)
        if not re.fullmatch(r"[a-z0-9-]+(/[a-z0-9-]+)*", self.id):
            form = "lower-case words, such as 'lemma-8/as-printed'"
            raise ValueError(f"a claim's id is {form}, not {self.id!r}")

    def judge(
        self,
        evidence: Any,
        control: tuple[str, Any] | None = None,
        assumptions: Mapping[str, bool] | None = None,
    ) -> Record:
        """Apply the rule to the evidence, and the same rule to the control's.

        Support counts only if the control is refuted, and no verdict counts unless the assumptions hold.

        Parameters
        ----------
        evidence : object
            Whatever the rule judges.
        control : (str, object), optional
            A near miss that the rule should reject: its description, and its evidence.
        assumptions : dict of str to bool, optional
            Each assumption, and whether it held where the evidence was taken.

        Returns
        -------
        Record
            The verdict and all that led to it, as `claims.json` holds them.

        Examples
        --------
        >>> from fairtheory.analysis.rules import always
        >>> claim = Claim("squares", "Squares are not negative.", "0 ≤ x²", always("0 ≤ x²"))
        >>> claim.judge((0, [1, 4]))["verdict"], claim.judge((0, [1, 4]), ("cubes", (0, [-1, 8])))["verdict"]
        ('inconclusive', 'supported')
        """
        verdict, measured = self.rule.judge(evidence)
        checked: ControlRecord | None = None
        if control is not None:
            finding = self.rule.judge(control[1])
            checked = {"description": control[0], "measured": finding.measured, "verdict": finding.verdict}
        doubt = ""
        unmet = [text for text, holds in (assumptions or {}).items() if not holds]
        if unmet:
            verdict, doubt = "inconclusive", f"An assumption is not met: {'; '.join(unmet)}."
        elif verdict == "supported" and (checked is None or checked["verdict"] != "refuted"):
            verdict, doubt = "inconclusive", "The rule is met, but it rejected no control."
        record = self._record(verdict, measured, doubt)
        record["assumptions"], record["control"] = list(assumptions or {}), checked
        return record

    def not_run(self, reason: str) -> Record:
        """Record that there is no evidence to judge.

        Parameters
        ----------
        reason : str
            Why not. It stands in place of the measured value.

        Returns
        -------
        Record
            With the verdict "not run".

        Examples
        --------
        >>> from fairtheory.analysis.rules import equal
        >>> Claim("sizes", "There are 100 jokes.", "100", equal("m = 100")).not_run("no data")["verdict"]
        'not run'
        """
        return self._record("not run", reason)

    def _record(self, verdict: Verdict, measured: str, doubt: str = "") -> Record:
        record = Record(
            id=self.id,
            statement=self.statement,
            assumptions=[],
            rule=self.rule.text,
            predicted=self.predicted,
            measured=measured,
            verdict=verdict,
            control=None,
            note=f"{doubt} {self.note}".strip(),
            kind=self.kind,
            basis=self.basis,
        )
        if self.erratum:
            record["erratum"] = asdict(self.erratum)
        return record


def _require_one_of(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise ValueError(f"{name} must be one of {listed(get_args(choices))}, not {value!r}")
