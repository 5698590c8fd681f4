import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st

from fairtheory.suite import ledger, markup


def parsed(source):
    return BeautifulSoup(markup.markdown(source), "html.parser")


@pytest.mark.parametrize(
    ("source", "formulas"),
    [
        (r"$u_i^*$ and $\beta^*_i$", ["$u_i^*$", r"$\beta^*_i$"]),
        ("| a |\n|---|\n| $|x|$ |", ["$|x|$"]),
        ("$$a\n- b\n= c$$", ["$$a\n- b\n= c$$"]),
        ("> $$a\n> + b$$", ["$$a\n+ b$$"]),
        ("$$a\n> b$$", ["$$a\n> b$$"]),
        (r"\begin{align}a\\b\end{align}", [r"\begin{align}a\\b\end{align}"]),
        ("`$HOME` and `$PATH`, then $x$", ["$x$"]),
        ("```sh\necho $A $B\n```", []),
        (r"\$5 to \$10", []),
        ("$5\n\nand $10", []),
    ],
)
def test_what_counts_as_a_formula(source, formulas):
    assert [element.text for element in parsed(source).select(".math")] == formulas


@settings(derandomize=True, deadline=None)
@given(st.text("ab_*|<>&[]()`#{}^ ", min_size=1))
def test_markdown_never_alters_a_formula(tex):
    assert parsed(f"so ${tex}$ holds").select_one(".math").text == f"${tex}$"


@pytest.mark.parametrize(
    "heading", ["Why $T^{2/3}$?", "The *paper's* `box` & β*", "Lemma 8: a < b", "u* and β*"]
)
def test_the_ledger_and_the_page_agree_on_a_headings_anchor(heading):
    [section] = ledger.headings({"cell_type": "markdown", "source": f"## {heading}"})
    _, [(anchor, _)] = markup.finish(markup.markdown(f"## {heading}"), ledger.anchor, str)
    assert anchor == ledger.anchor(section)
