"""The plainest ways to write one table. Each must give the same four tests."""

import gzip
import hashlib
import io
import zipfile

import pytest

from fitlab.ingest.specimens.read import read_specimens
from fitlab.workflows.ingest import kind_of

TESTS = [(300, 41200, False), (250, 102300, False), (200, 312400, False), (150, 7654000, True)]


def table(header, row):
    return " / ".join([header, *(row(*test) for test in TESTS)])


def plain(stress, life, runout):
    return f"{stress},{'>' * runout}{life}"


def found(specimens, role="stress_amplitude"):
    rows = specimens.frame[[role, "cycles", "runout"]].itertuples(index=False)
    return [(round(stress, 3), life, runout) for stress, life, runout in rows]


def codes(specimens):
    return [notice.code for notice in specimens.warnings]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Sa,N / MPa, / # machine recalibrated", plain),
        (",Test results of steel / ,Sa (MPa),N,f (Hz)", lambda *t: f",{plain(*t)},20"),
        ("Stress (MPa),, / max,min,Nf", lambda s, n, r: f"{s},-{plain(s, n, r)}"),
        ("Smax (MPa),Smean (MPa),N", lambda s, n, r: f"{s + 40},{plain(40, n, r)}"),
        ("Smax (MPa),σmin/σmax,N", lambda s, n, r: f"{s * 4},{plain(0.5, n, r)}"),
        ("Sa (kN/cm²),N", lambda s, n, r: plain(s / 10, n, r)),
        ("Sa (MPa),cycles_k", lambda s, n, r: plain(s, n / 1000, r)),
        ("Sa (MPa),2*Nf", lambda s, n, r: plain(s, 2 * n, r)),
        ("Sa (MPa),Nf (25% load drop)", plain),
        ("Stress,Cycles / amplitude (MPa),to failure", plain),
        ("Sa (MPa),Time to failure (cycles)", plain),
        ("Sa (MPa),N", lambda s, n, r: f"{s},runout ({n})" if r else f"{s},{n}"),
        ("Sa (MPa),N", lambda s, n, r: f"{s},Runout at {n}" if r else f"{s},{n}"),
        ("Sa (MPa),N", lambda s, n, r: f"{s},{n}{'以上' * r}"),
        ("Sa (MPa),N,Runout", lambda s, n, r: f"{s},{n},{'FT'[r]}"),
        ("Sa (MPa),N,Failed", lambda s, n, r: f"{s},{n},{'TF'[r]}"),
        ("Sa (MPa),N,破断の有無", lambda s, n, r: f"{s},{n},{'有無'[r]}"),
        ("Sa (MPa),N,Cracked", lambda s, n, r: f"{s},{n},{'10'[r]}"),
        ("Sa (MPa),N,Result", lambda s, n, r: f"{s},{n},{'No ' * r}crack"),
    ],
)
def test_spellings(read, header, row):
    specimens = read(table(header, row))
    assert found(specimens) == TESTS
    assert codes(specimens) == []
    assert specimens.open_questions() == ()


@pytest.mark.parametrize("header", ["% strain amplitude", "Percent strain amplitude"])
def test_a_unit_may_lead_the_header(read, header):
    specimens = read(f"{header},N / 0.08,41200 / 0.05,312400")
    assert list(specimens.frame["strain_amplitude"]) == [0.0008, 0.0005]


@pytest.mark.parametrize("header", ["eps_pa", "ε_pa", "epa", "Δep/2", "dεp/2"])
def test_plastic_strain_typed_without_subscripts(read, header):
    specimens = read(f"εa,{header},N / 0.008,0.005,900 / 0.005,0.002,4100")
    assert list(specimens.frame["plastic_strain_amplitude"]) == [0.005, 0.002]


@pytest.mark.parametrize("footer", [" / Runout limit,10000000", "Tested by,Kim / Date,2024-03-01"])
def test_settings_under_the_table_are_not_tests(read, footer):
    text = table("ID,Sa (MPa),N", lambda *test: f"A{test[0]},{plain(*test)}")
    specimens = read(f"{text} / {footer}")
    assert found(specimens) == TESTS
    assert codes(specimens) == ["rows-skipped"]


def test_a_level_is_the_stress_unless_it_numbers_the_levels(read):
    assert found(read(table("Level,N", plain)), "stress") == TESTS
    assert found(read(table("x,N", plain), column={"level": "x"}), "stress") == TESTS
    numbered = table("stress_level,stress_parameter,N", lambda *t: f"{t[0] // 50 - 2},{plain(*t)}")
    assert found(read(numbered), "stress") == TESTS


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("Valid", "yes", "no"), ("Valid?", "1", "0"), ("Note", "", "invalid")],
)
def test_a_struck_out_test_is_kept_with_a_warning(read, header, good, bad):
    text = table(f"Sa (MPa),N,{header}", lambda *t: f"{plain(*t)},{good}") + f" / 220,900,{bad}"
    (warning,) = read(text).warnings
    assert warning.code == "invalid-tests"
    assert f'--where "{header}!={bad}"' in warning.message
    kept = read(text, where=[f"{header}!={bad}"])
    assert (found(kept), codes(kept)) == (TESTS, [])


@pytest.mark.parametrize(
    ("encoding", "header", "words"),
    [
        ("cp850", "Sa (MPa),N,Ergebnis", ("Bruch", "Durchläufer")),
        ("mac_roman", "Sa (MPa),N,Ergebnis", ("Bruch", "Durchläufer")),
        ("euc_jp", "応力振幅 (MPa),繰返し数,結果", ("破断", "未破断")),
    ],
)
def test_rare_code_pages(saved, encoding, header, words):
    text = table(header, lambda s, n, r: f"{s},{n},{words[r]}")
    assert found(read_specimens(saved(text, encoding=encoding))) == TESTS


def test_a_packed_table_is_still_a_table(saved):
    text = table("Sa (MPa),N", plain).replace(" / ", "\n")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tests.csv", text)
        archive.writestr("__MACOSX/._tests.csv", "\0")
    for data in (gzip.compress(text.encode()), packed.getvalue()):
        specimens = read_specimens(path := saved(data))
        assert (kind_of(path, {}), found(specimens)) == ("specimens", TESTS)
        assert specimens.source.sha256 == hashlib.sha256(data).hexdigest()


def test_a_large_or_damaged_archive_is_not_unpacked(refusal):
    data = gzip.compress(b"Sa (MPa),N\n" + b"300,41200\n" * 200_000)
    assert "Unpack it first" in refusal(data)
    assert "Unpack it first" in refusal(data[:40])
