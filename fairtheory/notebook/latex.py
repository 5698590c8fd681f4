"""Any text as LaTeX that pdflatex compiles with no package."""

import re
import unicodedata

_MATHS = {
    "×": r"\times", "−": "-", "≤": r"\le", "≥": r"\ge", "√": r"\surd", "·": r"\cdot", "±": r"\pm",
    "∞": r"\infty", "≈": r"\approx", "∝": r"\propto", "→": r"\to", "‖": r"\|", "≠": r"\ne", "∈": r"\in",
    "⟨": r"\langle", "⟩": r"\rangle", "∇": r"\nabla", "…": r"\ldots", "\\": r"\backslash", "~": r"\sim",
    "<": "<", ">": ">", "|": "|", "[": "[",
}  # fmt: skip
_TEXT = {symbol: f"\\{symbol}" for symbol in "&%$#_{}"} | {
    "^": r"\textasciicircum{}", "*": "{*}", "–": "--", "—": "---", "’": "'", "ß": r"\ss{}", "ø": r"\o{}",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc", strict=True)
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"  # the letters that TeX has a command for


def escape(text: str) -> str:
    r"""A character that pdflatex has no glyph for is spelled as its code.

    >>> print(escape("κ² ≥ -1, é, 米"))
    $\kappa$$^{2}$ $\ge$ $-$1, \'{e}, (U+7C73)
    """
    pieces: list[str] = []
    for letter in unicodedata.normalize("NFC", re.sub(r"(?<![\w)])-(?=\d)", "−", text)):
        for part in letter if letter in _MATHS else unicodedata.normalize("NFD", letter):
            if part in _ACCENTS and pieces:
                pieces[-1] = f"\\{_ACCENTS[part]}{{{pieces[-1]}}}"
            else:
                pieces.append(_one(part))
    return "".join(pieces)


def _one(letter: str) -> str:
    if letter in _MATHS:
        return f"${_MATHS[letter]}$"
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.title() if letter.isupper() else name.lower()}$"
    script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(letter).partition(" ")[0])
    plain = unicodedata.normalize("NFKD", letter).replace("−", "-")
    if script and plain.isascii():
        return f"${script}{{{plain}}}$"
    return _TEXT.get(letter, letter if " " <= letter <= "~" else f"(U+{ord(letter):04X})")
