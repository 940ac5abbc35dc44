import pytest

import fitlab


@pytest.mark.parametrize(
    ("header", "failed", "stopped"),
    [
        (
            "Éprouvette;Amplitude de contrainte (MPa);Nombre de cycles;Résultat",
            "rompue",
            "non rompue",
        ),
        ("Probeta;Amplitud de tensión (MPa);Número de ciclos;Resultado", "rotura", "sin rotura"),
        ("Provino;Ampiezza di sforzo (MPa);Cicli;Risultato", "rottura", "non rotto"),
        ("Corpo de prova;Amplitude de tensão (MPa);Ciclos;Resultado", "ruptura", "não rompeu"),
        ("Образец;Амплитуда напряжений, МПа;Число циклов;Результат", "разрушен", "не разрушен"),
    ],
)
def test_common_european_headers(tmp_path, header, failed, stopped):
    path = tmp_path / "tests.csv"
    path.write_text(f"{header}\nA;300;40000;{failed}\nB;150;2000000;{stopped}\n", encoding="utf-8")
    tests = fitlab.read_specimens(path)
    assert tests.names == ["A", "B"]
    assert tests.values("stress_amplitude").tolist() == [300, 150]
    assert tests.column("stress_amplitude").unit == "MPa"
    assert tests.runout.tolist() == [False, True]
    assert not tests.warnings


@pytest.mark.parametrize("word", ["invalid (grip failure)", "Bruch, ungültig", "maybe"])
def test_a_void_test_is_not_taken_for_a_failure(tmp_path, word):
    path = tmp_path / "tests.csv"
    rows = f"Sa (MPa);N;Result\n300;40000;Failed\n250;1200;{word}\n200;300000;Failed\n"
    path.write_text(rows, encoding="utf-8")
    with pytest.raises(fitlab.InputError, match="row 3"):
        fitlab.read_specimens(path)
