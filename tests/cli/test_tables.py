"""A table is counted as the series that it holds: in time order, by groups, never on a guess."""

import csv
import io
import json
import shlex
import tracemalloc
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import permprofile as pp
from permprofile.cli import main

INPUTS = Path(__file__).parents[1] / "files" / "inputs"
PROFILE = "profile -k 3 --ties position"
ENTROPY = "entropy -k 3 --delay 1"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command on a sample file or on a text. Gives its output, or else its refusal."""
    monkeypatch.chdir(tmp_path)

    def run(source, options="", command="count 12 21", status=0):
        path = INPUTS / source if "\n" not in source else Path("input")
        Path("input").write_bytes(source.encode())
        name, *rest = shlex.split(f"{command} --format csv {options}")
        outcome = main([name, str(path), *rest])
        out, notes = capsys.readouterr()
        assert outcome == status, notes
        return notes if status else out

    return run


def counts(text):
    """The counts of one series, or the label and the counts of each of many."""
    header, *rows = csv.reader(io.StringIO(text))
    if header[0] == "row":
        return "; ".join(map(" ".join, rows))
    return " ".join(row[1] for row in rows)


@pytest.mark.parametrize(
    ("source", "options", "command", "expected"),
    [
        ("dates_descending.csv", "", "count 12 21", "63 3"),
        ("dates_descending.csv", "--by row", "count 12 21", "3 63"),
        ("time_descending.csv", "", "count 12 21", "63 3"),
        ("year_month_descending.csv", "", "count 12 21", "63 3"),
        ("year_month_descending.csv", "--by year,month", "count 12 21", "63 3"),
        ("dates_unordered.csv", "", "count 12 21", "63 3"),
        ("dates_text_sorted.csv", "", "count 12 21", "63 3"),
        ("newest_first_split.txt", "--column BARO", PROFILE, "167 11 36 5 0 1"),
        ("newest_first_split.txt", "", PROFILE, "167 11 36 5 0 1"),
        ("site_table_first.csv", "--column 'air (°C)'", PROFILE, "72 7 35 2 2 2"),
        ("two_comment_headers.txt", "--column SEA --missing MM", PROFILE, "47 17 16 1 2 1"),
        ("header_other_delimiter.csv", "--column Last", PROFILE, "70 9 5 0 0 0"),
        ("below_one.csv", "", PROFILE, "157 31 26 5 0 1"),
        ("two_sheets.xlsx", "--column level", "count 12 21", "63 3"),
    ],
)
def test_files_that_are_read(run, source, options, command, expected):
    assert counts(run(source, options, command)) == expected


@pytest.mark.parametrize(
    ("source", "command", "option", "expected"),
    [
        ("two_sites.csv", "count 21-", "--group site", "north 3; south 3"),
        ("two_sites.csv", "count 21- --by date", "--by date,row", "11"),
        (
            "long_table.csv",
            PROFILE,
            "--group region",
            "Arden 13 2 4 1 0 0; Brill 13 2 4 0 1 0; Corve 16 3 1 0 0 0",
        ),
        ("three_frequencies.csv", f"{PROFILE} --column 2", "--lines 16:39", "1790 105 123 2 2 2"),
        ("code_9999.csv", "count 12 21", "--missing -99.99", "43 2"),
        ("code_9999.csv", "count 12 21", "--missing none", "47 18"),
        ("code_minus9.csv", "count 12 21", "--missing -9", "43 2"),
        ("code_1e20.csv", "count 12 21", "--missing 1e+20", "43 2"),
        ("code_minus200.csv", PROFILE, "--missing -200", "71 18 24 2 5 0"),
        ("code_rows.csv", "count 12 --rows", "--missing -999", "s1 3; s2 6"),
        ("pandas_series.csv", "count 12 21", "--header 1", "3 63"),
        ("logger_start.csv", "count 12 21", "--lines 3:", "63 3"),
        ("perms_no_rows.txt", "count 12", "--rows", "1 3; 2 3; 3 6; 4 0; 5 4"),
        ("rows_dose_header.csv", "count 12 --rows", "--header 1", "1 0; 2 0"),
        ("rows_class_first.tsv", "count 12 --rows", "--columns 2:6", "1 0; 2 0; 3 0"),
        ("rows_extra_named.csv", "count 12 --rows", "--columns t1:t4", "s1 0; s2 0"),
        ("truncated.csv", "count 12 21 --column level", "--lines :12", "52 3"),
        ("truncated.csv", "count 12 21 --column level", "--lines :13", "52 14"),
        ("hash_labels.csv", "count 12 21", "--comments data", "63 3"),
        ("hash_labels.csv", "count 12 21", "--comments skip", "34 2"),
        ("total_unlabelled.csv", "count 12 21", "--by date", "63 3"),
        ("year_by_month.dat", PROFILE, "--flatten", "280 236 363 309 447 389"),
        ("colour,v\n#f00,1\n#0f0,3\n#00f,2\n", "count 12 21", "--comments data", "2 1"),
        ("time,v\n0.31,1\n0.52,2\n0.47,3\n0.2,9\n", "count 12 --column v", "--by row", "6"),
        ("time,v\n0.31,1\n0.52,2\n0.47,3\n0.2,4\n", "count 12 --column v", "--by time", "2"),
        ("Datum,v\n2. März 2024,4\n3. März 2024,5\n", "count 12", "--by row", "1"),
        ("year,v\n1,5\n2,6\n3,8\n1,1\n2,3\n3,4\n", "count 12", "--by year", "9"),
        ("date,v\n01/02/2024,1\n02/01/2024,5\n03/01/2024,2\n", "count 12", "--dates dmy", "0"),
        (
            "a,b,v\n2024-01-02,2024-02-01,1\n2024-01-03,2024-02-02,5\n2024-01-01,2024-02-03,2\n",
            "count 12",
            "--by a",
            "2",
        ),
        (
            "Year,Jan,Feb,Mar,Annual\n2002,4,5,6,15\n2001,1,2,3,6\n",
            "count 21 --flatten",
            "--columns Jan,Feb,Mar",
            "0",
        ),
        (
            "k,c,year,v\n"
            + "".join(f"{k},{c},{y},{y}\n" for k in "ab" for c in "xy" for y in (1, 2, 3)),
            "count 12 --column v",
            "--group k,c",
            "a, x 3; a, y 3; b, x 3; b, y 3",
        ),
    ],
)
def test_a_doubt_is_refused_and_its_option_works(run, source, command, option, expected):
    assert option in run(source, "", command, status=2)
    assert counts(run(source, option, command)) == expected


def test_further_refusals(run):
    assert "--sheet" in run("two_sheets.xlsx", status=2)
    assert counts(run("two_sheets.xlsx", "--sheet Data")) == "63 3"
    assert "SPSS" in run("scores.sav", status=2)
    assert "--transpose" in run("variables_in_rows.tsv", "", "test --all-pairs", 2)
    pairs = [
        *csv.DictReader(
            io.StringIO(run("variables_in_rows.tsv", "--transpose", "test --all-pairs"))
        )
    ]
    first = next(pair for pair in pairs if (pair["x"], pair["y"]) == ("alpha", "beta"))
    assert (len(pairs), float(first["statistic"])) == (10, pytest.approx(8 / 21))


@pytest.mark.parametrize(
    ("source", "options", "entropy"),
    [
        ("date_and_time.csv", "--column Temp --by Date", 0.645758),
        ("date_and_time.csv", "--column Temp", 0.645758),
        ("steps_sorted.csv", "--by date --ties position", 0.135439),
    ],
)
def test_equal_times_are_never_shuffled(run, source, options, entropy):
    assert float(run(source, options, ENTROPY).split(",")[-1]) == pytest.approx(entropy, abs=1e-6)
    assert "--ties position" in run("steps_sorted.csv", "--by date", ENTROPY, 2)


TIMES = {
    "Date,Time": lambda t: f"{t:%d.%m.%Y},{t:%H:%M}",
    "when": lambda t: f"{t:%m/%d/%Y %I:%M %p}",
    "stamp": lambda t: f"{t:%d.%m.%Y %H:%M:%S}",
    "Datum,Zeit": lambda t: f"{t:%Y%m%d},{t:%H%M}",
    "year,month,day,hour": lambda t: f"{t.year},{t:%b},{t.day},{t.hour}",
    "Day,Month,Year,Hour": lambda t: f"{t.day},{t.month},{t.year},{t.hour}",
    "YY,MM,DD,hh,mm": lambda t: f"{t:%y,%m,%d,%H,%M}",
    "year,doy,hr": lambda t: f"{t:%Y,%j,%H}",
    "timestamp": lambda t: f"{t.timestamp():.0f}",
    "Time (s)": lambda t: f"{t.timestamp() - 9e8}",
}


@pytest.mark.parametrize("header", TIMES)
def test_any_order_of_rows_gives_one_series(run, header):
    random = np.random.default_rng(0)
    times = pd.date_range("1999-12-20", periods=60, freq="7h")
    values = random.normal(size=len(times)).round(4)
    rows = np.array([f"{TIMES[header](t)},{v}\n" for t, v in zip(times, values, strict=True)])
    expected = " ".join(map(str, pp.profile(values, 3).values()))
    for own in (rows, rows[::-1], random.permutation(rows)):
        assert counts(run(f"{header},v\n" + "".join(own), "--column v", PROFILE)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "date,v\n01/01/2024,1\n02/01/2024,2\n03/01/2024,5\n",
        "date,v\n03/01/2024,5\n02/01/2024,2\n01/01/2024,1\n",
        "date,v\n2024-01-02,5\n2024-01-01,1\n2024-01-01,2\n",
        "date,v\n2024-01-01,1\n,2\n2024-01-03,5\n,\n",
        "year,v\n2001,1\n,2\n,5\n",
        "year,quarter,v\n2002,Q1,5\n2001,Q4,2\n2001,Q3,1\n",
        "year,v\n2021/22,5\n2020/21,2\n2019/20,1\n",
        "issued,date,v\n2024-05-05,2024-01-03,5\n2024-05-05,2024-01-02,2\n2024-05-05,2024-01-01,1\n",
        "date,site,v\n2024-01-01,a,1\n2024-01-01,b,2\n2024-01-01,c,5\n",
        "TIME_PERIOD,v\n2022,5\n2021,2\n2020,1\n",
        ",v\n202401,5\n202312,2\n202311,1\n",
        "ts,v\n1700000200,5\n1700000100,2\n1700000000,1\n",
        "T,v\n30,1\n20,2\n10,5\n",
        "mm,min,v\n9,8,1\n7,5,2\n2,1,5\n",
        "clock,v\n22:00,1\n23:00,2\n00:00,3\n01:00,4\n02:00,5\n",
        "month,v\n10,1\n11,2\n12,3\n1,4\n2,5\n",
    ],
)
def test_times_that_need_no_option(run, content):
    assert counts(run(content, "--column v", "count 21")) == "0"


AUTUMN = pd.date_range("2024-10-26 20:00", periods=40, freq="15min", tz="Europe/Berlin")
FISCAL = [(year, month) for year in (2020, 2021) for month in (*range(7, 13), *range(1, 7))]


def rising(header, times):
    """A table whose values rise with its rows."""
    return f"{header},v\n" + "".join(f"{time},{i}\n" for i, time in enumerate(times))


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("when", AUTUMN.strftime("%Y-%m-%d %H:%M")),
        ("when", (AUTUMN + pd.to_timedelta(range(40), "s")).strftime("%d.%m.%Y %H:%M:%S")),
        ("date,time", AUTUMN.strftime("%d.%m.%Y,%H:%M")),
        ("year,month,day,hour,minute", AUTUMN.strftime("%Y,%m,%d,%H,%M")),
        ("year,month", [f"{year},{month}" for year, month in FISCAL]),
        ("year,month,day", [f"{year},{month},{day}" for year, month in FISCAL for day in (1, 15)]),
        ("year,quarter", [f"{year},Q{part}" for year in (2020, 2021) for part in (3, 4, 1, 2)]),
        ("year,month", [f"{year},{m}" for year in (2020, 2021) for m in ("Dec", "Jan", "Feb")]),
        ("year,month", [f"{year},{m}" for year in (2020, 2021, 2022) for m in (12, 1)]),
        ("date,hour", [f"2024-01-0{day},{hour % 24}" for day in (1, 2) for hour in range(6, 30)]),
        ("quarter", [3, 4, 1, 2]),
    ],
)
def test_a_time_that_turns_back_is_not_sorted(run, header, times):
    content, by = rising(header, times), f"--by {header.replace('year,month,day,hour,', 'year:')}"
    message = run(content, "--column v", "count 21", 2)
    assert (by in message, "--by row" in message) == (True, True)
    assert counts(run(content, "--column v --by row", "count 21")) == "0"
    assert counts(run(content, f"--column v {by}", "count 21")) != "0"


def test_turns_in_other_orders(run):
    fiscal = [f"{year},{month}" for year, month in FISCAL]
    assert "--by year,month" in run(rising("year,month", fiscal), "--column v --by year", status=2)
    hours = pd.date_range("2024-10-26", periods=60, freq="h", tz="Europe/Berlin")
    for header, times in [
        ("year,month", fiscal),
        ("when", AUTUMN.strftime("%Y-%m-%d %H:%M")),
        ("date,hour", hours.strftime("%Y-%m-%d,%H")),
    ]:
        assert "oldest first" in run(rising(header, times[::-1]), "--column v", status=2)
    assert counts(run(rising("when", AUTUMN[::-1]), "--column v", "count 12")) == "0"
    for months in (range(1, 13), (3, 9)):
        times = [f"{year},{month}" for year in (2021, 2020) for month in months]
        assert counts(run(rising("year,month", times), "--column v", "count 21")) == str(
            len(months) ** 2
        )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (range(20, 29), range(10, 19)),
        (range(10, 28, 2), range(11, 29, 2)),
        (range(10, 19), range(17, 26)),
    ],
)
def test_a_sort_joins_no_series(run, first, second):
    times = [
        f"{site},2024-01-{day}" for site, days in [("a", first), ("b", second)] for day in days
    ]
    assert "--group site" in run(content := rising("site,date", times), "--column v", status=2)
    assert counts(run(content, "--column v --group site")) == "a 36 0; b 36 0"
    if first[0] < second[-1]:
        assert "starts again" in run(rising("date", [t[2:] for t in times]), "--column v", status=2)


def test_ticks_are_one_series(run):
    random = np.random.default_rng(0)
    ticks = zip(
        np.sort(random.integers(0, 99, 400)),
        random.choice(["buy", "sell"], 400),
        random.integers(1, 900, 400),
        strict=True,
    )
    rows = (f"{time},{side},{size},{i}\n" for i, (time, side, size) in enumerate(ticks))
    assert counts(run("time,side,size,v\n" + "".join(rows), "--column v", "count 21")) == "0"


def test_results_cite_the_rows_of_the_file(run):
    assert run("newest_first.csv", "", "find 12").splitlines()[1] == "1,4 3,10 11"
    windows = "entropy -k 2 --delay 1 --window 11"
    for options, label in [("", "2,"), ("--by year,month", "2024 11,")]:
        assert run("year_month_descending.csv", options, windows).splitlines()[1].startswith(label)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_groups_and_columns_agree_with_the_library(run, tmp_path, form):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.normal(size=(60, 3)), columns=[*"abx"])
    frame["site"], frame["year"] = (
        np.repeat(["NA", "EU", "none"], 20),
        np.tile(range(1990, 2010), 3),
    )
    frame = frame.sample(50, random_state=0)
    frame.iloc[3, 0] = np.nan
    getattr(frame, f"to_{form}")(path := tmp_path / "table", index=False)

    def expected(parts, by):
        profiles = (
            pp.profile(own[name].to_numpy(), 3, by=own[by].to_numpy(), nan_policy="omit")
            for _, own, name in parts
        )
        return "; ".join(
            " ".join([label, *map(str, own.values())])
            for (label, *_), own in zip(parts, profiles, strict=True)
        )

    groups = [*frame.groupby("site", sort=False)]
    both = [(f"{site}, {name}", own, name) for site, own in groups for name in "ab"]
    for options, parts, by in [
        ("--group site --column a", [(site, own, "a") for site, own in groups], "year"),
        ("--group site --columns a,b", both, "year"),
        ("--group site --columns a,b --by x", both, "x"),
        ("--columns a:b --by x", [(name, frame, name) for name in "ab"], "x"),
    ]:
        assert counts(run(str(path), options, "profile -k 3")) == expected(parts, by)
    document = json.loads(run(str(path), "--group site --column b --format json", ENTROPY))
    series = [own.sort_values("year")["b"].to_numpy() for _, own in groups]
    assert document == {
        "k": 3,
        "normalized": True,
        "delay": 1,
        "rows": [site for site, _ in groups],
        "entropy": pp.profiles(series, 3, delay=1).entropy().tolist(),
    }


def test_the_tests_learn_whether_their_rows_are_a_time_series(run):
    assert "--block 1" in run("unrelated_walks.csv", "--column a --by b", "test", 2)
    assert "--block 1" in run("unrelated_walks.csv", "--all-pairs", "test", 2)
    assert (
        float(next(csv.DictReader(io.StringIO(run("ar_no_trend.csv", "", "test"))))["pvalue"]) > 0.2
    )
    random = np.random.default_rng(0)
    frame = pd.DataFrame(lfilter([1], [1, -0.8], random.normal(size=(2, 600))).T, columns=[*"ab"])
    frame["date"] = pd.bdate_range("2020-01-01", periods=600).strftime("%Y%m%d")
    shuffled = frame.sample(frac=1, random_state=0)

    def blocks(table, options):
        rows = csv.DictReader(io.StringIO(run(table.to_csv(index=False), options, "test")))
        return [int(row["block"] or 1) for row in rows]

    for options in ("--column a --by b", "--column a --by date", "--column a", "--all-pairs"):
        assert blocks(shuffled, options) == blocks(frame, options)
        assert min(blocks(shuffled, options)) > 1
    panel = shuffled.assign(date=np.repeat(frame["date"][:6].to_numpy(), 100))
    assert blocks(panel, "--column a --by b") == blocks(panel, "--column a --by date") == [1]


def test_rows_across_integers_and_floats_keep_their_exact_order(run, tmp_path):
    for large in (5, 2**53):
        pd.DataFrame({"a": [large + 1, 1], "b": [float(large), 1.5]}).to_parquet(tmp_path / "typed")
        assert counts(run(str(tmp_path / "typed"), "--rows --columns a,b")) == "1 0 1; 2 1 0"


def test_shapes(run):
    wide = "year,2003,2002,2001\nup,3,2,1\ndown,1,2,4\n"
    assert counts(run(wide, "--transpose --header 1 --column down")) == "0 3"
    assert counts(run("1,5\n2,6\n4,3\n", "--transpose --rows --delimiter comma")) == "1 3 0; 2 1 2"
    assert (
        counts(run("g,year,q1,q2\na,2,3,4\na,1,1,2\nb,1,2,1\n", "--flatten --group g"))
        == "a 6 0; b 0 1"
    )
    assert counts(run("newest_first.csv", "--columns 1:")) == "Date 6 0; Price 6 0"
    assert "--by row" not in run("three_frequencies.csv", status=2)
    assert "no label" in run("g,v\na,1\n,3\n,2\nb,5\n,4\n", "--group g", status=2)
    assert "--flatten" in run("year_by_month.dat", "--columns 2:", "find 12", 2)


def test_short_rows_below_a_wide_one_cost_what_their_cells_do(run):
    content = ",".join(f"t{i}" for i in range(500)) + "\n" + "1.5," * 499 + "2\n" + "1,3,2\n" * 2000
    run("1 2\n", "--rows")
    tracemalloc.start()
    out = run(content, "--rows", "count 21")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts(out).endswith("2000 1; 2001 1")
    assert peak < 4 * 500 * 2000


def test_labels_stay_text(run):
    labels = ["a\r=1+1", "\x1b[2J", "x\u009b\u202ey", "\t=2", "é ✓"]
    content = "name,a,b,c\n" + "".join(f'"{label}",1,3,2\n' for label in labels)
    for form in ("csv", "table"):
        lines = run(content, f"--rows --format {form}").split("\n")
        assert (len(lines), all(map(str.isprintable, lines))) == (7, True)
        assert [line[:3] for line in lines[2:4] + lines[5:6]] == [r"\x1", r"x\x", "é ✓"]
    assert "\n'=2," in run(content, "--rows")
    for options in ("", "--complexity"):
        run(content, f"--rows --plot labels.svg {options}", "entropy -k 2 --delay 1")
        assert ElementTree.parse("labels.svg").getroot().tag.endswith("svg")
