import pickle

from fitlab.summary import amount, joined, labelled, say, span


def in_ksi(unit):
    return ("ksi", 1 / 6.894757) if unit == "MPa" else (unit, 1.0)


def test_a_sentence_keeps_its_quantities_through_every_join():
    first = say("At {} it lasts {n:,} cycles", amount(689.4757, "MPa"), n=12000)
    text = "So: " + joined("; ", [first, "", span(68.94757, 137.9, "MPa", 3)]) + "."
    assert text == "So: At 689.5 MPa it lasts 12,000 cycles; 68.9 to 138 MPa."
    assert text.converted(in_ksi) == "So: At 100 ksi it lasts 12,000 cycles; 10 to 20 ksi."
    assert pickle.loads(pickle.dumps(text)).converted(in_ksi) == text.converted(in_ksi)


def test_a_label_gives_the_unit_of_its_numbers():
    label = labelled("Stress", "MPa")
    assert (label, label.unit, label.converted(in_ksi)) == ("Stress (MPa)", "MPa", "Stress (ksi)")
    assert labelled("Cycles", None).unit is None


def test_no_unit_follows_a_fraction_or_an_unknown():
    assert [amount(0.004, "mm/mm"), amount(0.4, "%"), amount(None, "MPa")] == [
        "0.004",
        "0.4%",
        "unknown",
    ]
