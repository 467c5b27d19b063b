"""Archives, side tables, names as columns, ratings, and files of several dates."""

import csv
import datetime
import gzip
import io
import json
import zipfile
from pathlib import Path

import pytest

import markovcredit as mc
from markovcredit.cli import main
from markovcredit.tables import disk
from tests.files import samples
from tests.files.samples import FAULTS, saved

BOOK = "Name,PD,EAD\nAlder,0.01,100\nBirch,0.02,50"
DAYS = """Date,Tranche,Tenor,Spread
2026-12-14,Index,5Y,60
2026-12-15,Index,5Y,oops
2026-12-16,Index,5Y,90
"""


def zipped(files, name="all.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return name


def workbook(**sheets):
    rows = {title: csv.reader(text.splitlines()) for title, text in sheets.items()}
    samples.workbook(**rows).save("book.xlsx")
    return "book.xlsx"


@pytest.fixture
def expected_loss(capsys):
    def run(*words):
        assert main(["risk", *map(str, words), "--rho", "0.2", "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)["expected_loss"]

    return run


def test_archives_are_known_by_their_content(expected_loss):
    assert expected_loss(FAULTS / "book.csv.gz") == pytest.approx(2)
    Path("plain.csv").write_bytes(gzip.compress(BOOK.encode("utf-16")))
    one = zipped({"a/book.csv": BOOK, "__MACOSX/a/._book.csv": "x", "README.txt": "x"}, "one.dat")
    sheets = zipped({"book.xlsx": Path(workbook(Book=BOOK)).read_bytes()})
    for path in ("plain.csv", one, sheets):
        assert mc.read_portfolio(path).p == (0.01, 0.02)


def test_packed_quotes_and_models_serve_in_a_command():
    Path("q.csv.gz").write_bytes(gzip.compress(b"Tranche,Tenor,Spread\nIndex,5Y,60"))
    model = b'format = 1\nmodel = "contagion"\nnames = 3\nhazard = 0.01\njumps = 0'
    Path("m.toml.gz").write_bytes(gzip.compress(model))
    assert main(["calibrate", "q.csv.gz", "m.toml.gz", "--fix", "jumps"]) == 0


def test_the_path_offered_for_a_zip_of_several_files_works(expected_loss):
    path = zipped({"in/book.csv": BOOK, "other.csv": "PD\n0.5"})
    for wrong in (path, f"{path}/none.csv"):
        with pytest.raises(mc.FileFormatError, match=r"in/book\.csv, other\.csv") as caught:
            mc.read_portfolio(wrong)
        assert expected_loss(str(caught.value).split("'")[-2]) == pytest.approx(2)
    assert mc.read_portfolio("all.zip/other.csv").p == (0.5,)


def test_archives_that_are_too_large_damaged_or_nested_are_refused(monkeypatch):
    monkeypatch.setattr(disk, "MAX_BYTES", 1000)
    packed = gzip.compress(BOOK.encode())
    Path("big.gz").write_bytes(gzip.compress(b"0" * 1001))
    for path in ("big.gz", zipped({"big.csv": "0" * 1001})):
        with pytest.raises(mc.LimitError, match="once unpacked"):
            mc.read_portfolio(path)
    for data in (packed[:-9], packed[:-8] + bytes(8), gzip.compress(packed)):
        Path("bad.gz").write_bytes(data)
        with pytest.raises(mc.FileFormatError, match="unpack it yourself"):
            mc.read_portfolio("bad.gz")


def test_a_title_can_hold_a_tranche_and_a_kind_of_quote():
    junior, middle = mc.read_quotes(FAULTS / "wide-titles.csv", coupon="100bp")
    assert junior == mc.Quote(mc.Tranche(0, 0.03, 5, coupon=0.01), upfront=0.315)
    assert middle == mc.Quote(mc.Tranche(0.03, 0.07, 5), spread=0.021)
    text = "Tenor,Eq_0_3_Upfront,Eq_0_3_Coupon,Eq_0_3_Delta,Index_Mid,Index_DV01\n5Y,30,500,17,54,4"
    equity, index = mc.read_quotes(saved(text))
    assert (equity.instrument.coupon, equity.upfront, index.spread) == (0.05, 0.3, 0.0054)


def test_a_side_table_is_left_out_but_an_empty_column_parts_nothing():
    names = mc.read_portfolio(FAULTS / "side-table.csv")
    assert names.spreads == ({3: 0.004, 5: 0.006}, {3: 0.007, 5: 0.0095})
    longer = mc.read_portfolio(saved("Name,PD,,Key,Note\nA,1%,,x,1\n,,,y,2"))
    assert longer.p == (0.01,)
    spaced = mc.read_portfolio(saved("Name,3Y,,5Y,,Name,EAD\nA,40,,60,,A,7"))
    assert (spaced.spreads, spaced.exposures) == (({3: 0.004, 5: 0.006},), (7,))


def test_a_table_above_the_one_that_is_read_is_told():
    text = "Tranche,Tenor,Spread\n3-6,5,168\n\nTranche,Tenor,Upfront,Coupon\n0-3,5,30,500"
    with pytest.warns(UserWarning, match="row 1: a table starts here that is not read"):
        mc.read_quotes(saved(text))


def test_names_can_be_columns():
    names = mc.read_portfolio(FAULTS / "names-as-columns.csv")
    assert names.names == ("Alder", "Birch", "Cedar")
    assert names.spreads[2] == {1: 0.0048, 3: 0.008, 5: 0.01155}
    gaps = mc.read_portfolio(saved("Tenor (months),Alder,Birch\n6,10,\n18,20,30"))
    assert gaps.spreads == ({0.5: 0.001, 1.5: 0.002}, {1.5: 0.003})
    turned = mc.read_portfolio(saved("Alder,Birch,Tenor,Note\n10,,6M,x\n20,30,18M,"))
    assert turned.spreads == gaps.spreads
    for other in (FAULTS / "zero-rates.csv", FAULTS / "surface.csv"):
        with pytest.raises(mc.FileFormatError):
            mc.read_portfolio(other)


def test_pds_come_by_rating_from_a_file_or_a_sheet(expected_loss):
    book = FAULTS / "ratings-book.csv"
    scale = FAULTS / "ratings-pd.csv"
    assert expected_loss(book, "--ratings", scale) == pytest.approx(6.6)
    both = workbook(Scale=scale.read_text(), Book=book.read_text())
    assert expected_loss(both, "--ratings", "Scale") == pytest.approx(6.6)
    with pytest.raises(mc.FileFormatError, match="could each be meant"):
        mc.read_portfolio(both)  # the scale is not taken for the names
    rated = mc.read_portfolio(book, ratings=saved("Grade,PD 5Y (%)\na,1\nc,9"))
    assert (rated.p, rated.horizon) == ((0.01, 0.09, 0.01), 5)
    assert main(["price", str(book), "rho=0.3", "--ratings", str(scale), "--tranche", "0-3"]) == 0


@pytest.mark.parametrize(
    "scale",
    ["Rating,PD\nA,2\nC,5", "Rating,PD\nA,1%\nC,", "Rating,PD,EDF\nA,1%,2%", "a,b\n1,2"],
)
def test_a_table_of_ratings_offers_no_option_that_would_not_reach_it(scale):
    with pytest.raises(mc.FileFormatError, match=r"^file\.csv") as caught:
        mc.read_portfolio(FAULTS / "ratings-book.csv", ratings=saved(scale))
    assert "--" not in str(caught.value)


def test_the_remedy_for_several_sheets_of_rates_works(capsys):
    path = workbook(EUR="Tenor,Zero\n1Y,2%", USD="Tenor,Zero\n1Y,4%")
    assert mc.read_rates(path, sheet="USD").rates == (0.04,)
    words = f"price contagion names=3 hazard=1% jumps=0 --tranche index --rate {path}".split()
    assert main(words) == 2
    assert "sheet= (--rate-option sheet=)" in capsys.readouterr().err
    assert main([*words, "--rate-option", "sheet=USD"]) == 0


def test_the_days_of_a_file_feed_calibrate_each():
    with pytest.warns(UserWarning, match="1 of 3 days cannot be read"):
        days = mc.read_quotes(saved(DAYS), by_date=True)
    assert days[datetime.date(2026, 12, 16)] == mc.read_quotes("file.csv", date="2026-12-16")
    with pytest.warns(UserWarning, match="1 of 3 tasks failed"):
        fits = mc.calibrate_each(mc.Contagion(names=3, hazard=0.003, jumps=0), days, fixed="jumps")
    first, failed, last = fits.values()
    assert isinstance(failed, mc.MarkovCreditError)
    # The credit triangle: hazard = spread / (1 - recovery), where dated premium is ACT/360.
    expected = [0.01 * 365 / 360, 0.015 * 365 / 360]
    assert [first.model.hazard, last.model.hazard] == pytest.approx(expected, rel=0.01)


def test_calibrate_fits_day_by_day_and_a_failed_day_loses_no_other(capsys):
    def run(*words):
        model = ["contagion", "names=3", "jumps=0", "--fix", "jumps"]
        return main(["calibrate", saved(DAYS), *model, "--by-date", *words]), *capsys.readouterr()

    status, out, err = run("--format", "csv", "--plot", "days.svg")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["status"] for row in rows] == ["converged", "failed", "converged"]
    assert float(rows[2]["hazard"]) == pytest.approx(0.015 * 365 / 360, rel=0.01)
    assert status == 1 and "2026-12-15 failed: file.csv, row 3" in err
    assert "2026-12-16" in Path("days.svg").read_text()
    days = json.loads(run("--format", "json")[1])["days"]
    assert "oops" in days[1]["failure"]
    assert days[2]["parameters"]["hazard"] == float(rows[2]["hazard"])
    assert len(run()[1].splitlines()) == 4
    assert run("--skip-row", "3")[0] == 0
    assert run("--save", "fit.toml")[:2] == run("--date", "2026-12-14")[:2] == (2, "")


def test_the_picture_of_a_fit_shows_its_errors_by_maturity():
    from matplotlib.figure import Figure

    quotes = [mc.Quote(mc.Index(10), "80bp"), mc.Quote(mc.Index(5), "60bp")]
    with pytest.warns(UserWarning, match="misses"):
        fit = mc.calibrate(mc.Contagion(names=3, hazard=0.01, jumps=0), quotes, fixed="jumps")
    ax = mc.plot({"a": fit, "b": fit}, Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["5y", "10y"]
    assert [line.get_gid() for line in ax.lines] == ["a", "b"]
    five, _gap, ten = ax.lines[0].get_ydata()
    assert [five, ten] == pytest.approx([10, -10], abs=0.01)  # a flat hazard meets them halfway
