"""A strain-life fit in words, tables and figures."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import some_of
from fitlab.fitting import view
from fitlab.fitting.fit import LifeFit
from fitlab.fitting.power_law import Direction
from fitlab.fitting.strain_life.joint import Method
from fitlab.fitting.strain_life.loops import ELASTIC, PLASTIC, STRAIN, STRESS, StableLoops
from fitlab.fitting.strain_life.separate import CYCLIC_CONSTANTS, LIFE_CONSTANTS, SeparateLines
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Parameter,
    Summary,
    amount,
    joined,
    labelled,
    rounded,
    say,
)
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.record import Record, parameter_listing

COLUMNS = {
    STRAIN: labelled("Strain amplitude", "mm/mm"),
    STRESS: labelled("Stress amplitude", "MPa"),
    ELASTIC: labelled("Elastic strain amplitude", "mm/mm"),
    PLASTIC: labelled("Plastic strain amplitude", "mm/mm"),
}
HELD_EXPONENT = Notice(
    "exponent-from-stresses",
    "The lives alone do not fix b, so it is held at the slope of the measured stresses. The "
    "intervals of the other three constants take it as exact.",
)
UNEVEN_SCATTER = Notice(
    "uneven-scatter",
    "The lives scatter more as they grow longer. The design line allows for that; the survival "
    "line does not, and is too long at low strains.",
)
NO_MODULUS = Notice(
    "no-modulus",
    "There is no stress and no modulus, so σf′ and the cyclic curve are unknown. The lives at a "
    "strain hold, but the curve cannot be published or take a stress. Give --modulus for that.",
)

_SYMBOLS = {
    "elastic_strain_coefficient": ("σf′ / E", None),
    "fatigue_strength_coefficient": ("σf′", "MPa"),
    "fatigue_strength_exponent": ("b", None),
    "fatigue_ductility_coefficient": ("εf′", None),
    "fatigue_ductility_exponent": ("c", None),
    "cyclic_strength_coefficient": ("K′", "MPa"),
    "cyclic_hardening_exponent": ("n′", None),
}
_LABELS = {
    name: labelled(f"{symbol}, {name.replace('_', ' ')}", unit)
    for name, (symbol, unit) in _SYMBOLS.items()
} | {"scatter": view.SCATTER}
_MODULUS: dict[str | None, str] = {
    "given": "as given",
    "file": "the mean of the tests",
    "data": "from the loops",
}
_MODULUS_MISMATCH = 1.25
_CYCLIC = "The cyclic curve is log stress regressed on log plastic strain."
_METHODS: dict[Method, tuple[str, str]] = {
    "separate": ("separate lines", f"Basquin and Coffin-Manson are separate lines. {_CYCLIC}"),
    "joint": (
        "one joint curve",
        "The four life constants maximise the likelihood of the lives at their total strains, "
        "with runouts censored. The stresses supply b only if the lives leave it open, so σf′ and "
        "b describe the curve and need not give the measured stresses. The intervals are "
        f"linearised. {_CYCLIC}",
    ),
    "compatible": (
        "one compatible curve",
        "The four life constants maximise the joint likelihood of the lives and the stresses at "
        "their total strains, each with its own scatter and with runouts censored. K′ and n′ "
        "follow from them: n′ = b / c and K′ = σf′ / εf′^n′. The intervals are linearised.",
    ),
}
_GROWTH = (
    " The scatter may lie in life, and be even, or in strain, and so grow as the curve flattens. "
    "The line is the lower of the bound for even scatter and that for the greatest such growth "
    "which a likelihood-ratio test does not rule out."
)
_EQUATIONS = (
    "strain amplitude = (σf′ / E) (2N)^b + εf′ (2N)^c",
    "stress amplitude = K′ (plastic strain amplitude)^n′",
)


def summary(
    fit: LifeFit, loops: StableLoops, model: StrainLife | None, method: Method, regress: Direction
) -> Summary:
    name, description = _METHODS[method]
    paragraphs = [description, *[view.DIRECTIONS[regress]] * (method == "separate")]
    if fit.gives_lives and fit.lines.method:
        errors = "level and tilt, and from five failures on in its bend"
        bound = view.RESIDUAL_REGRESSION.format(errors=errors, method=fit.lines.method)
        paragraphs.append(bound + _GROWTH)
    note = f"With {regress} as the dependent variable, from {name}. For reversals."
    values = view.design_listings(fit) if fit.gives_lives else []
    return Summary(
        "Strain-life curve",
        _answer(fit, loops),
        values + ([_derived(model, loops.modulus_source)] if model else []),
        parameters=parameter_listing(fit.parameters, _LABELS, note, digits=5),
        method="\n\n".join(paragraphs),
        equations=_EQUATIONS,
    )


def constants(fit: LifeFit) -> dict[str, Cell]:
    usable = LIFE_CONSTANTS if fit.gives_lives else LIFE_CONSTANTS[2:]
    values = {name: fit.parameters[name].value for name in usable}
    return {labelled(*_SYMBOLS[name]): values.get(name) for name in LIFE_CONSTANTS}


def _answer(fit: LifeFit, loops: StableLoops) -> str:
    sf, b, ef, c = (fit.parameters[name].value for name in LIFE_CONSTANTS)
    plastic, tests = f"{rounded(ef, 5)} (2N)^{rounded(c, 5)}", view.counts(fit.sample)
    if not fit.gives_lives:
        return (
            f"{tests} give no strain-life curve, since the stress does not fall with life as it "
            f"should. The plastic strain amplitude, as a fraction, is {plastic}."
        )
    elastic = say("({} / {})", amount(sf, "MPa", 5), amount(loops.modulus, "MPa", 5))
    if loops.modulus is None:
        elastic = say(rounded(fit.parameters["elastic_strain_coefficient"].value, 5))
    text = "Strain amplitude, as a fraction = {} (2N)^{} + {}, from {}."
    sentences = [say(text, elastic, rounded(b, 5), plastic, tests), view.design_sentence(fit)]
    strength, hardening = (fit.parameters[name].value for name in CYCLIC_CONSTANTS)
    if strength and hardening and hardening > 0:
        text = "The cyclic curve has K′ = {} and n′ = {}."
        sentences.insert(1, say(text, amount(strength, "MPa"), rounded(hardening)))
    return joined(" ", sentences)


def _derived(model: StrainLife, source: str | None) -> Listing:
    strength, exponent = model.compatible
    rows: list[list[Cell]] = [
        [labelled(f"Modulus E, {_MODULUS.get(source)}", "MPa"), model.modulus],
        ["Transition life (cycles)", model.transition_cycles],
        [labelled("Cyclic yield strength, 0.2%", "MPa"), model.cyclic_yield_strength],
        [labelled("Compatible K′ = σf′ / εf′^(b / c)", "MPa"), strength],
        ["Compatible n′ = b / c", exponent],
    ]
    return Listing("Derived values", ("Quantity", "Value"), rows if source else rows[1:2])


def records(loops: StableLoops) -> tuple[Record, ...]:
    """The records, each saying which line its test stays out of."""
    found = list(loops.sample.records)
    rows = np.flatnonzero(loops.sample.used)
    for row, stressed, yielded in zip(rows, loops.stressed, loops.yielded, strict=True):
        if not stressed:
            found[row] = replace(found[row], note="no stress; not in the elastic line")
        elif not yielded:
            found[row] = replace(found[row], note="not in the plastic line")
    return tuple(found)


def loop_warnings(loops: StableLoops, mean_stressed: list[str]) -> Iterator[Notice]:
    """Of the modulus, of tests that stay out of one line, and of those with a mean stress."""
    sample, implied = loops.sample, loops.implied_modulus
    if mean_stressed:
        message = (
            "The constants assume fully reversed tests, but these have a mean stress or strain: "
            f"{some_of(mean_stressed)}. Select the reversed ones with --where, or use `fit swt`."
        )
        yield Notice("mean-stress", message)
    if loops.modulus is None:
        yield NO_MODULUS
    elif loops.modulus_source == "data":
        text = (
            "No modulus was given. It is taken as {}, the median of stress over elastic strain in "
            "these tests. Overrule it with --modulus."
        )
        yield Notice("modulus-from-data", say(text, amount(loops.modulus, "MPa", 3)))
    elif implied and not 1 / _MODULUS_MISMATCH < implied / loops.modulus < _MODULUS_MISMATCH:
        text = (
            "The modulus is {}, but stress over the file's own elastic strain is about {}. Check "
            "the modulus, the units, and which columns are ranges."
        )
        moduli = amount(loops.modulus, "MPa"), amount(implied, "MPa", 3)
        yield Notice("modulus-mismatch", say(text, *moduli))
    if names := sample.named(loops.below_threshold):
        text = (
            "Left out of the plastic line and the cyclic curve, because the plastic strain is {}: "
            "{}. See --min-plastic-strain."
        )
        small = "below " + sample.amount(loops.threshold) if loops.threshold else "not above zero"
        yield Notice("small-plastic-strain", say(text, small, some_of(names)))
    if loops.stressed.any() and not loops.stressed.all():
        message = (
            "Left out of the elastic line and the cyclic curve, for want of a stress amplitude "
            f"above zero: {some_of(sample.named(~loops.stressed))}."
        )
        yield Notice("left-out", message)


def cyclic_warnings(parameters: Mapping[str, Parameter]) -> list[Notice]:
    exponent = parameters["cyclic_hardening_exponent"].value
    message = "Stress does not rise with plastic strain, so no cyclic curve is published."
    return [Notice("no-cyclic-curve", message)] if exponent is not None and exponent <= 0 else []


def no_elastic_line(lines: SeparateLines) -> Notice:
    b = rounded(lines.elastic.exponent.value, 3)
    finding = (
        f"The stress amplitude hardly explains the lives (b is {b}, steeper than c)"
        if lines.elastic.falls
        else f"The stress amplitude does not fall with life (b is {b})"
    )
    message = (
        f"{finding}, so there is no elastic line and no total-strain curve; only εf′ and c "
        "can be used. Creep, softening or mixed test conditions can cause this. Select "
        "comparable tests with --where, or fit life against strain alone with `fit sn`."
    )
    return Notice("stress-not-falling", message)


def overstated(method: Method, failures: int, fewest: int) -> Iterator[Notice]:
    """The two cases in which the design line is known to hold less often than it states."""
    if method == "joint":
        message = (
            "In simulation, a joint fit's design line and its interval of b held less often than "
            "stated. Where stresses were recorded, design with --method separate or compatible."
        )
        yield Notice("confidence-overstated", message)
    elif failures < fewest:
        message = (
            f"With {failures} failures the bend of the curve is taken as known, so the design "
            f"line is less sure than stated. Test at least {fewest} specimens to failure."
        )
        yield Notice("confidence-overstated", message)


def charts(
    fit: LifeFit, loops: StableLoops, model: StrainLife | None, method: Method
) -> list[Chart]:
    found = [_life_chart(fit, loops, model)]
    if loops.modulus and loops.stressed.any():
        found.append(_cyclic_chart(loops, model, implied=method != "compatible"))
    if model:
        predicted = model.log_life(fit.sample.levels, 0.5)
        found.append(view.prediction_chart({"Tests": predicted}, fit.sample))
    return found


def _life_chart(fit: LifeFit, loops: StableLoops, model: StrainLife | None) -> Chart:
    sample = fit.sample
    reversals = 2 * sample.cycles
    elastic, floor = loops.stress / loops.stiffness, sample.levels.min() / 40
    layers = view.life_points(sample, "Total", per_cycle=2.0)
    layers += view.specimen_points(reversals, elastic, sample, "Elastic", 1, loops.stressed)
    layers += view.specimen_points(reversals, loops.plastic, sample, "Plastic", 2, loops.yielded)
    if (low := ~loops.yielded & (loops.plastic > floor)).any():
        label = "Below the plastic-strain threshold"
        layers.append(
            Points(reversals[low], loops.plastic[low], label, "open", 2, sample.named(low))
        )
    x = np.geomspace(reversals.min() / 1.5, reversals.max() * 1.5, 100)
    if model:
        elastic, plastic = model.parts(np.log10(x / 2))
        layers += [*view.curve_lines(fit, 2.0), Line(x, elastic, "Elastic", "secondary", 1)]
    else:
        plastic = fit.curve.line(0.5).level(x / 2)
    layers.append(Line(x, np.where(plastic > floor, plastic, np.nan), "Plastic", "secondary", 2))
    caption = "The median curve is the sum of the elastic and the plastic line." if model else ""
    y = Axis(COLUMNS[STRAIN], log=True)
    return Chart("strain-life", "Strain amplitude against life", view.REVERSALS, y, layers, caption)


def _cyclic_chart(loops: StableLoops, model: StrainLife | None, implied: bool) -> Chart:
    sample, rows, caption = loops.sample, loops.stressed, ""
    strain, names = 100 * sample.levels[rows], sample.named(rows)
    layers: list[Layer] = [Points(strain, loops.stress[rows], "Tests", names=names)]
    if tests := sample.excluded:
        strain, stress = 100 * tests.levels, tests.values[STRESS]
        layers.append(Points(strain, stress, "Excluded", "left-out", names=tests.names))
    if model and model.cyclic_strength_coefficient and model.cyclic_hardening_exponent:
        own = model.cyclic_strength_coefficient, model.cyclic_hardening_exponent
        layers.append(Line(*_cyclic(loops, *own), "Ramberg-Osgood"))
    if model and implied:
        layers.append(Line(*_cyclic(loops, *model.compatible), "From b / c", "secondary", 1))
        caption = "The curve from b / c is the one that the two life lines imply."
    x, y = Axis(labelled("Strain amplitude", "%")), Axis(COLUMNS[STRESS])
    return Chart("cyclic", "Cyclic stress-strain curve", x, y, layers, caption)


def _cyclic(loops: StableLoops, strength: float, exponent: float) -> tuple[Floats, Floats]:
    """Strain in percent and stress, up to the largest test."""
    largest = 1.05 * loops.sample.levels.max()
    plastic = np.geomspace(largest * 1e-7, largest, 400)
    stress = strength * plastic**exponent
    strain = plastic + stress / loops.stiffness
    within = strain <= largest
    return np.append(0.0, 100 * strain[within]), np.append(0.0, stress[within])
