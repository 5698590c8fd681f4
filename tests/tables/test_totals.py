import numpy as np
import pandas as pd
import pytest

from fairtheory.tables.grid import Source
from fairtheory.tables.totals import kept_lines

TABLE = pd.DataFrame([[5, 1, 2], [2, 4, 5], [1, 2, 9]], ["Ash", "Elm", "Oak"], ["pan", "cup", "rug"], float)
SUMS, MEANS = [8, 11, 12], [2.67, 3.67, 4]


def with_column(table, position, name, cells):
    table = table.copy()
    table.insert(position, name, cells)
    return table


@pytest.mark.parametrize("position", range(4))
@pytest.mark.parametrize("cells", [SUMS, MEANS, [2.7, 3.7, 4]], ids=str)
@pytest.mark.parametrize("kind", ["column", "row"])
def test_a_total_is_found_under_any_name_wherever_it_stands(read, position, cells, kind):
    full = with_column(TABLE, position, "Zusammen", cells)
    table, said = read((full if kind == "column" else full.T).to_csv())
    pd.testing.assert_frame_equal(table, TABLE if kind == "column" else TABLE.T)
    assert f"left out {kind} {position + 2} ('Zusammen')" in said and "--keep-totals" in said


@pytest.mark.parametrize(
    "content",
    [
        TABLE.assign(Somme=SUMS, Moyenne=MEANS).to_csv(),
        TABLE.assign(Somme=SUMS).to_csv() + "Somme,8,7,16,31",
        TABLE.assign(Somme=SUMS).to_csv() + ",8,7,16,",
        TABLE.assign(Avg=MEANS).to_csv() + "Avg,2.67,2.33,5.33,3.44",
        TABLE.assign(Total=["", "?", 1]).to_csv(),
    ],
    ids=["sum and mean", "both margins", "no name or corner", "means", "by name alone"],
)
def test_totals_together(read, content):
    pd.testing.assert_frame_equal(read(content)[0], TABLE)


def test_a_mean_skips_blanks_as_a_spreadsheets_does(read):
    table, _ = read("name,a,b,c,Schnitt\nx,5,,2,3.5\ny,,4,9,6.5\nz,1,2,8,3.67", blank=0)
    assert table.values.tolist() == [[5, 0, 2], [0, 4, 9], [1, 2, 8]]


def test_two_cells_are_enough_with_a_telling_name(read):
    assert read("name,Total points,a,b\nx,3,1,2\ny,7,3,4")[0].values.tolist() == [[1, 2], [3, 4]]


def test_a_total_in_a_large_table(read):
    table = pd.DataFrame(np.random.default_rng(0).random((700, 4)).round(3)).add_prefix("t")
    pd.testing.assert_frame_equal(read(table.assign(tout=table.sum(axis=1)).to_csv(index=False))[0], table)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("w,a,b,c\nx,1,2,3\ny,4,5,6\nz,7,8,9", ""),
        ("w,a,b,c\nx,2,2,2\ny,2,2,2\nz,2,2,2", ""),
        ("w,a,b,c\nx,1,0,1\ny,0,1,1\nz,4,0,4", "kept column 4"),
        ("w,a,b,c\nx,1000,1001,1004\ny,1003,1000,1001\nz,1002,1005,1000", ""),
        ("w,a,b,c\nx,6,1,2\ny,1,2,6\nz,2,6,1\nq,3,3,3", "kept row 5 ('q'), though it is the mean"),
        ("name,piano,vase,house\nx,10,40,50\ny,20,30,50\nz,25,25,50", "kept column 4 ('house')"),
        (
            "w,a,b,c\nx,10,20,70\ny,30,30,40\nz,70,10,20\nq,10,60,30",
            "kept row 3 ('y'), though it is the mean",
        ),
        ("5,1,2,8\n2,4,5,11\n1,2,9,12", "kept column 4, though it is the sum"),
        ("w,tea,Dim sum\nx,1,2\ny,4,3", "kept column 3 ('Dim sum'), though it is named like a total"),
    ],
)
def test_what_may_be_chance_is_kept(read, content, note):
    table, said = read(content)
    assert table.equals(read(content, keep_totals=True)[0])
    assert note in said if note else said == ""


def is_dropped(lines):
    names = [f"good {k}" for k in range(len(lines))]
    return not kept_lines(Source("sheet", {}), lines.astype(float), names, "column", names).all()


@pytest.mark.parametrize("people", range(3, 7))
@pytest.mark.parametrize("goods", range(3, 6))
def test_a_good_that_gets_half_of_everyones_points_is_kept(people, goods):
    """Where each person shares out 100 points, this is the only way to be the sum of the other goods."""
    for rest in 10 * np.random.default_rng(0).multinomial(5, np.ones(goods - 1) / (goods - 1), (20, people)):
        assert not is_dropped(np.vstack([rest.T, np.full(people, 50)]))


def test_a_constant_total_is_left_out_once_there_are_many_people():
    points = 10 * np.random.default_rng(0).multinomial(10, [0.25] * 4, 15)
    assert is_dropped(np.vstack([points.T, np.full(15, 100)]))


@pytest.mark.parametrize("shape", [(3, 3), (4, 3), (4, 4), (5, 4)])
def test_no_sheet_of_points_loses_a_good_or_a_person_by_coincidence(shape):
    rng = np.random.default_rng(0)
    sheets = 10 * rng.multinomial(10, rng.dirichlet(np.ones(shape[1]), (20_000, shape[0])))
    is_sum = (sheets == 50).all(axis=1).any(axis=1)
    is_mean = (shape[0] * sheets == sheets.sum(axis=1, keepdims=True)).all(axis=2).any(axis=1)
    coincidences = sheets[is_sum | is_mean]
    assert len(coincidences) > 2  # dropping them all would be more than 1 sheet in 10,000
    assert not any(is_dropped(sheet) or is_dropped(sheet.T) for sheet in coincidences)
