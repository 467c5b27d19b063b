"""Chains from matrices of chances, against mpmath's logarithm and exponential."""

import mpmath
import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy

import markovcredit as mc

from_transition = mc.MarkovChain.from_transition

STATES = ("A", "B", "D")
CLEAN = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1], [0, 0, 1]]
# The best rating never defaults, though it can by way of the others: no generator does that.
GAPPED = [[0.9, 0.08, 0.02, 0], [0.05, 0.85, 0.09, 0.01], [0, 0.1, 0.7, 0.2], [0, 0, 0, 1]]


def logm(P):
    return np.array(mpmath.logm(mpmath.matrix(P)).apply(mpmath.re).tolist(), dtype=float)


def expm(Q):
    with mpmath.workdps(30):
        return np.array(mpmath.expm(mpmath.matrix(Q)).tolist(), dtype=float)


def is_clean(chain):
    return chain.generator() == pytest.approx(logm(CLEAN), abs=1e-13)


def test_the_generator_is_the_logarithm_per_year():
    assert is_clean(from_transition(CLEAN))
    assert is_clean(from_transition(100 * np.array(CLEAN)))
    chain = from_transition(CLEAN, t=0.25, states=STATES, start="B")
    assert chain.generator() == pytest.approx(4 * logm(CLEAN), abs=1e-13)
    assert chain.law(0.25) == pytest.approx(dict(zip(STATES, CLEAN[1], strict=True)))


@pytest.mark.parametrize("t", [0.01, 1, 5])
def test_the_zeros_of_a_true_generator_come_back(t):
    Q = np.diag([0.3, 0.2, 0.5, 0.4], 1) + np.diag([0.1, 0.6, 0, 0], -1)
    Q -= np.diag(Q.sum(axis=1))
    found = from_transition(expm(Q * t), t).generator()
    assert found == pytest.approx(Q, rel=1e-11, abs=0)


def test_the_diagonal_takes_up_rounding():
    with pytest.warns(UserWarning, match=r"'B' in P adds up to 99\.98%"):
        chain = from_transition([[90.01, 8, 2], [10, 79.98, 10], [0, 0, 100]], states=STATES)
    assert is_clean(chain)


@pytest.mark.parametrize("repair", ["diagonal", "weighted"])
def test_a_repair_follows_its_formula_and_gives_its_distance(repair):
    Q = logm(GAPPED)
    for i, row in enumerate(Q[:-1]):
        bad = [j for j in range(4) if j != i and row[j] < 0]
        excess = row[bad].sum()
        row[bad] = 0
        weights = abs(row) if repair == "weighted" else np.eye(4)[i]
        row += excess * weights / weights.sum()
    with pytest.warns(UserWarning, match=f"is {abs(GAPPED - expm(Q)).sum():.4g},"):
        chain = from_transition(GAPPED, repair=repair)
    assert chain.generator() == pytest.approx(Q, abs=1e-13)


@pytest.mark.parametrize(
    ("P", "message"),
    [
        (GAPPED, r"from 2 to 0 is -0\.00.*repair="),
        ([[0.2, 0.8], [0.8, 0.2]], "eigenvalue -0.6"),
        ([[0.5, 0.5], [0.5, 0.5]], "singular"),
        ([[0.9, 0.05], [0, 1]], "95%, which is more than rounding"),
        (np.transpose(CLEAN), "transpose"),
        ([[-1, 1], [2, -2]], "from_generator"),
        ([[0.9, 0.1], [1]], "differ in length"),
        ([[0.9, 0.05, 0.05]], "1 rows and 3 columns"),
        ([[0.9, float("nan")], [0, 1]], r"P\[0\]\[1\]"),
        ([[sympy.Symbol("p"), 0], [0, 1]], "symbols"),
        (0.5, "give a matrix"),
    ],
)
def test_what_has_no_generator_is_refused(P, message):
    with pytest.raises(mc.ParameterError, match=message):
        from_transition(P)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("from,A,B,D\nA,.9,.08,.02\nB,.1,.8,.1\nD,0,0,1", STATES),
        ("Rates, in %\n\n;A;B;D\nA;90,000;8,000;2\nB;10;80,0;10\nSource: us", STATES),
        ("D\tB\tA\nA\t2%\t8%\t90%\nB\t10%\t80%\t10%\nD\t100%\t-\t-", STATES),
        ("A,B,D\n90,8,2\n10,80,10\n0,0,100", STATES),
        ("A,90,8,2\nB,10,80,10\nD,,,100", STATES),
        (",1,2,3\n1,90,8,2\n2,10,80,10\n3,0,0,100", ("1", "2", "3")),
        ("0,9;0,08;0,02\n0,1;0,8;0,1\n0;0;1", (0, 1, 2)),
        ("90,8,2\n10,80,10\n,,100", (0, 1, 2)),
    ],
)
def test_files_as_people_save_them(tmp_path, text, states):
    (tmp_path / "p.csv").write_text(text)
    chain = from_transition(tmp_path / "p.csv")
    assert chain.states == states
    assert is_clean(chain)


def test_frames_and_workbooks(tmp_path):
    frame = pd.DataFrame(CLEAN, index=STATES, columns=STATES)
    book = openpyxl.Workbook()
    for row in [
        ["One year", 2020],
        [None, None, *STATES],
        *([None, *x] for x in frame.itertuples()),
    ]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    for P in (frame, frame.iloc[:2, ::-1], frame.reset_index(), tmp_path / "p.xlsx"):
        assert from_transition(P) == from_transition(CLEAN, states=STATES)


def test_an_unlabelled_last_column_is_said_to_be_default():
    with pytest.warns(UserWarning, match="taken for default"):
        assert is_clean(from_transition(CLEAN[:2]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,D,NR\nA,90,2,8", "'NR' of P holds withdrawn ratings.*divide each row"),
        (",A,D,WR\nA,90,2,8\nD,0,100,0", "withdrawn"),
        (",A,B,D\nA,90,8,2\nB,10,8o,10\nD,0,0,100", "row 3: '8o' is no number"),
        (",B,A,D\nA,8,90,2\nBB,80,10,10", "the row 'A' where it has the column 'B'"),
        ("nothing", "holds no matrix"),
    ],
)
def test_files_that_are_refused(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(mc.MarkovCreditError, match=message):
        from_transition(tmp_path / "p.csv")


def test_a_guessed_encoding_is_said(tmp_path):
    (tmp_path / "p.csv").write_text("Sûr;90;10\nDéfaut;0;100", encoding="cp1252")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert from_transition(tmp_path / "p.csv").states == ("Sûr", "Défaut")
