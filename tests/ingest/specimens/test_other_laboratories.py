"""Ways in which other laboratories save their tests. All rows are invented."""

import json

import pytest

from fitlab.errors import InputError
from fitlab.ingest.specimens.read import read_specimens
from fitlab.workflows.ingest import kind_of

FAILURES = [(410, 38_000), (380, 91_000), (350, 264_000), (320, 731_000), (300, 1_870_000)]
RUNOUTS = [(280, 6_120_000), (270, 6_345_000)]
TESTS = [(*test, False) for test in FAILURES] + [(*test, True) for test in RUNOUTS]


def table(header, row, tests=TESTS):
    return " / ".join([header, *(row(*test) for test in tests)])


def found(specimens):
    rows = zip(specimens.level().values, specimens.values("cycles"), specimens.runout, strict=True)
    return [(round(level, 3), life, runout) for level, life, runout in rows]


def cautions(specimens):
    return {notice.code: notice.message for notice in specimens.warnings if notice.level != "note"}


@pytest.fixture
def twice(saved):
    """Read a table, and make sure that its saved reading gives the same."""

    def read(content, **options):
        first = read_specimens(path := saved(content), **options)
        assert read_specimens(path, **first.reading).frame.equals(first.frame)
        assert kind_of(path, {}) == "specimens"
        return first

    return read


def lines(tests):
    return " / ".join(f"{stress},{life}" for stress, life in tests)


def apart(stress, life, runout):
    return f"{life},,{stress}" if runout else f"{life},{stress},"


@pytest.mark.parametrize(
    "text",
    [
        table("Cycles,Failures (MPa),Run-outs (MPa)", apart),
        table("Cycles,Sa (MPa),Sa runout (MPa)", apart),
        table("N,Stress failed (MPa),Stress runout (MPa)", apart),
        table("Sa (MPa),bound,N", lambda s, n, r: f"{s},{'=>'[r]},{n}"),
        table("Sa (MPa),,N", lambda s, n, r: f"{s},{'>' * r},{n}"),
        f"Sa (MPa),N / {lines(FAILURES)} / Durchläufer: / {lines(RUNOUTS)}",
        f"Failures / Sa (MPa),N / {lines(FAILURES)} /  / Runouts / Sa (MPa),N / {lines(RUNOUTS)}",
    ],
)
def test_runouts_that_stand_apart(twice, text):
    specimens = twice(text, measure="amplitude")
    assert found(specimens) == TESTS
    assert cautions(specimens) == {}
    assert not specimens.has("section")


@pytest.mark.parametrize(
    "header",
    ["N, тыс. циклов", "Ciclos (miles)", "Cicli (migliaia)", "Liczba cykli [tys.]", "N (milliers)"],
)
def test_thousands_in_other_languages(read, header):
    specimens = read(table(f"Sa (MPa);{header}", lambda s, n, r: f"{s};{'>' * r}{n // 1000}"))
    assert (found(specimens), specimens.warnings) == (TESTS, ())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Sa (MPa),Cycles (ribu)", lambda s, n, r: f"{s},{n // 1000}"),
        ("Sa (MPa),Cycles", lambda s, n, r: f"{s},{n / 7e3:.{int(n < 3e5)}f}"),
        ("Sa (MPa),life,life_unit", lambda s, n, r: f"{s},{2 * n},reversals"),
        ("Sa (MPa),life,life_unit", lambda s, n, r: f"{s},{n // 1000},thousands"),
    ],
)
def test_lives_that_may_not_be_cycles(read, header, row):
    assert list(cautions(read(table(header, row)))) == ["unit-assumed"]


@pytest.mark.parametrize(
    ("failed", "runout"), [("patah", "utuh"), ("", "halted"), ("1", "2"), ("surface", "-")]
)
def test_any_mark_on_the_longest_lives_is_pointed_out(read, failed, runout):
    text = table("Sa (MPa),N,Hasil", lambda s, n, r: f"{s},{n},{runout if r else failed}")
    message = cautions(read(text))["possible-runout"]
    assert f'--column "outcome=Hasil" and --runout-value "{runout}"' in message
    assert found(read(text, column={"outcome": "Hasil"}, runout_value=runout)) == TESTS


def test_a_series_with_longer_lives_is_no_mark(read):
    tests = [*TESTS[:5], (300, 2_950_000, True), (280, 8_410_000, True)]
    text = table("Sa (MPa),N,Surface", lambda s, n, r: f"{s},{n},{'AB'[r]}", tests)
    assert read(text).warnings == ()


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("ID,Sa (MPa),N", lambda s, n, r: f"A{s}{' (RO)' * r},{s},{n}", "write > before"),
        ("Sa (MPa),N", lambda s, n, r: f"{s},{107 if r else n}", "write it as 1e7"),
        (
            "Sa (MPa),Cycles to failure,Cycles run",
            lambda s, n, r: f"{s},{'' if r else n},{n + 500}",
            '--column "runout_cycles=Cycles run"',
        ),
    ],
)
def test_runouts_that_would_be_lost(read, header, row, words):
    assert words in cautions(read(table(header, row)))["possible-runout"]


def test_runouts_in_columns_beside_the_failures_are_not_lost_in_silence(read):
    rows = "410,38000,280,1e7 / 380,91000,270,1e7 / 350,264000,, / 320,731000,,"
    assert "other-table" in cautions(read(f"Sa (MPa),N,Sa runout (MPa),N runout / {rows}"))
    titled = read(f"Failures,,Runouts, / Sa (MPa),N,Sa (MPa),N / {rows}", cells="A2:B")
    assert "possible-runout" in cautions(titled)


def test_means_do_not_pass_for_tests(read):
    text = "Sa (MPa),Number of specimens,Mean life / 400,5,48000 / 350,4,230000 / 300,1,910000"
    assert "mean-lives" in cautions(read(text))


def test_few_tests_show_that_one_is_a_failure_under_censored(read):
    specimens = read("N,Censored,Sa (MPa) / 820000,1,410 / 4000000,1,390 / 1e7,0,380 / 1e7,0,360")
    assert specimens.runout.tolist() == [False, False, True, True]
    assert list(cautions(specimens)) == ["outcome-reversed"]


def test_a_counter_may_end_just_short_of_the_limit(read):
    lives = [n for _, n in FAILURES] + [4_999_400, 4_999_800]
    tests = [(s, n, r) for (s, _, r), n in zip(TESTS, lives, strict=True)]
    assert found(read(table("Sa (MPa),N", lambda s, n, r: f"{s},{n}", tests))) == tests


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        (table("Sa (MPa),N", lambda s, n, r: f"{s},{n}{' U' * r}"), "U"),
        (
            "Sa (MPa),N,Status / 400,9000,1 / 390,14000,1 / 380,21000,1 / 330,70000,0 / "
            "320,260000,1 / 310,95000,0 / 300,310000,1",
            "0",
        ),
    ],
)
def test_the_likeliest_mark_of_a_runout(read, text, mark):
    with pytest.raises(InputError) as raised:
        read(text)
    assert raised.value.answer == {"runout_value": mark}
    assert read(text, runout_value=mark).runout.sum() == 2


@pytest.mark.parametrize(
    ("header", "counts"),
    [
        ("Specimens tested,Failures", ["4,0", "6,2", "5,4"]),
        ("n,Broken", ["4,0", "6,2", "5,4"]),
        ("No. of specimens,No. of runouts", ["4,4", "6,4", "5,1"]),
    ],
)
def test_a_count_of_the_tests_at_each_level_and_of_one_outcome(twice, header, counts):
    rows = (f"{level},{count}" for level, count in zip((240, 250, 260), counts, strict=True))
    frame = twice(" / ".join([f"Sa (MPa),{header}", *rows])).frame
    by_level = frame.groupby("stress_amplitude")["runout"]
    assert (by_level.size().tolist(), by_level.sum().tolist()) == ([4, 6, 5], [4, 4, 1])


def test_more_failures_than_tests_are_refused(refusal):
    column = {"count": "Tested", "failures": "Failed"}
    assert "row 3" in refusal("Sa (MPa),Tested,Failed / 240,4,2 / 250,3,5", column=column)


def test_logarithms_outrank_a_small_count_that_is_headed_like_a_life(read):
    specimens = read("Sa (MPa),lgN,ni / 400,4,12 / 350,5,17 / 300,6,9")
    assert specimens.values("cycles").tolist() == [1e4, 1e5, 1e6]


def test_a_bare_n_may_number_the_tests(twice):
    rows = (f"{n + 1},{420 - 10 * n},{31_700 * 2**n}" for n in range(9))
    assert twice(" / ".join(["N,Sa (MPa),Nf", *rows])).values("cycles")[0] == 31_700


def test_points_that_were_read_off_a_chart(twice):
    assert len(twice("2310.7,402.2 / 18044.1,351.9 / 97210.4,310.3 / 803311.9,262.8")) == 4


NAMES = ["Sa (MPa)", "N", "runout"]
RECORDS = [dict(zip(NAMES, test, strict=True)) for test in TESTS]


@pytest.mark.parametrize(
    "document",
    [
        [NAMES, *TESTS],
        [[s, n, "runout" if r else "failed"] for s, n, r in TESTS],
        {"columns": NAMES, "index": list(range(len(TESTS))), "data": TESTS},
        {name: {str(i): row[name] for i, row in enumerate(RECORDS)} for name in NAMES},
        {f"A{i}": row for i, row in enumerate(RECORDS)},
        {"steel": "S355", **{name: [row[name] for row in RECORDS] for name in NAMES}},
        {"steel": "S355", "results": {"rig": 2, "tests": RECORDS}},
    ],
)
def test_json_as_programs_write_it(twice, document):
    assert found(twice(json.dumps(document).encode(), measure="amplitude")) == TESTS


def test_json_lists_of_unequal_length_are_no_table(refusal):
    document = {"Sa": [400, 350, 300], "N": [4e4, 2e5, 1e7], "runout": [False, True]}
    assert "not a table" in refusal(json.dumps(document).encode())


@pytest.mark.parametrize("placeholder", ["n/a", "NA", "n.b."])
@pytest.mark.parametrize("header", ["Time,Force (kN),Strain", "time,load,cycle"])
@pytest.mark.parametrize("count", [2, 3, 12])
def test_a_short_log_that_starts_with_a_placeholder(saved, header, placeholder, count):
    rows = [f"2024-01-05 10:00:{n:02},{n * 37 % 11}.5,{n + 1}" for n in range(1, count + 1)]
    text = " / ".join([header, f"2024-01-05 10:00:00,{placeholder},1", *rows])
    assert kind_of(saved(text), {}) == "log"


@pytest.mark.parametrize("lives", [["41200,5", "3,1E+05"], ["41.200,5", "310.000"]])
def test_decimal_commas_read_alike_with_and_without_thousands(read, lives):
    specimens = read(f"Sa (MPa);N / 300,25;{lives[0]} / 250,125;{lives[1]}")
    assert found(specimens) == [(300.25, 41_200.5, False), (250.125, 310_000, False)]


def test_sorted_lives_that_start_with_static_tests_are_no_counter(twice):
    specimens = twice(f"Smax (MPa),Cycles / 640,1 / 625,1 / 480,730 / {lines(FAILURES)}")
    assert list(cautions(specimens)) == ["static-tests"]


def test_strengths_at_given_lives_are_no_runouts(read):
    rows = [(500 - 40 * power - lower, 10**power) for lower in (0, 30) for power in (5, 6, 7)]
    specimens = read(f"Sa (MPa),N / {lines(rows)}")
    assert not specimens.runout.any()
    assert list(cautions(specimens)) == ["possible-runout"]
