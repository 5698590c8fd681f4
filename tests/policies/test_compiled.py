import os
import shutil
import subprocess
import sys
from pathlib import Path

import fairtheory

PROGRAM = """
import fairtheory as ft
print(ft.simulate(ft.Market([[0.5]]), ft.DAUCB(), 2, 1, sigma=0, trace=True).trace.fed[0, 1])
"""


def test_an_edit_to_a_rule_is_not_hidden_by_the_compiled_cache(tmp_path):
    package = shutil.copytree(Path(fairtheory.__file__).parent, tmp_path / "fairtheory")

    def second_value():
        return float(subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path))

    assert second_value() == 1
    rules = package / "policies" / "paper.py"
    rules.write_text(rules.read_text("utf-8").replace(" + level * cell[WIDTH, i]", ""), "utf-8")
    assert second_value() == 0.5


def test_a_later_process_knows_which_loops_are_on_disk(tmp_path):
    program = """
import fairtheory as ft
from fairtheory.policies.compiled import is_ready
from fairtheory.policies.paper import OptimisticRule
from fairtheory.simulation.round_loop import play
print(*(is_ready(play, OptimisticRule(1.0), variant) for variant in ("", "_1", "_10")))
ft.simulate(ft.Market([[0.5]]), ft.DAUCB(), 100_000, 20, progress=False)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    answers = [subprocess.check_output([sys.executable, "-c", program], env=environment) for _ in range(2)]
    assert [answer.split() for answer in answers] == [[b"False"] * 3, [b"False", b"True", b"False"]]


def test_the_package_works_where_no_cache_can_be_written(tmp_path):
    """Files stand where Numba would make its folders, which stops even root."""
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(fairtheory.__file__).parent, tmp_path / "fairtheory", ignore=ignore)
    for folder in [package, *package.glob("*/")]:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    environment = os.environ | {name: str(home) for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    assert float(subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)) == 1
