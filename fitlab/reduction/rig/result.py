"""Specimens reduced from rig logs, as a table, a summary and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypeAlias

import pandas as pd

from fitlab.errors import InputError, some_of
from fitlab.files import PathLike
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option, one_of, probability
from fitlab.reduction.rig.channels import open_rig_log
from fitlab.reduction.rig.charts import rig_charts
from fitlab.reduction.rig.cycles import Rig
from fitlab.reduction.rig.lives import Criterion, End, Tested, by_specimen, tested
from fitlab.reduction.sources import Sources, check_output, expanded, merged_notices
from fitlab.reduction.table import Field, Reduced
from fitlab.summary import Listing, Notice, Source, Summary, rounded
from fitlab.units import Dimension, Quantity, quantity

EndOption: TypeAlias = Annotated[End, Option("What a log that ends before the drop is.")]
Frequency: TypeAlias = Annotated[
    str | None, Option("The test's frequency, if the log has gaps and no counter.", "RATE")
]
PerCycle: TypeAlias = Annotated[bool, Option("Give a row for each cycle, not each specimen.")]

_METHOD = (
    "Cycles follow the rig's counter, or else each rise through mid-level; a loop recorded across "
    "a step of the counter is joined. Stiffness is load range over deformation range. The width "
    "of a loop, at its mean load, is its inelastic range. Failure is the first cycle from which "
    "{criterion} lasts, measured from the median over {window} of the life. The values given for "
    "a specimen are those of the recorded cycle nearest half its life."
)


def share(value: Quantity, name: str) -> float:
    """A drop, given as 0.25 or as "25%"."""
    text = str(value).strip()
    try:
        return probability(float(text.removesuffix("%")) / (100 if "%" in text else 1), name)
    except ValueError:
        raise InputError(f'{name} must be a share such as 0.25 or 25%, not "{value}".') from None


def size(value: Quantity | None, dimension: Dimension, name: str) -> float | None:
    return None if value is None else quantity(value, dimension, name, positive=True)


def reduce_rig_logs(
    sources: Sources,
    rig: Rig,
    criterion: Criterion,
    per_cycle: bool,
    output: PathLike | None,
    reading: Reading,
) -> Reduced:
    """The work that `reduce loops` and `reduce stiffness` share."""
    one_of(criterion.end, End, "--end")
    files = expanded(sources)
    check_output(output, files)
    groups = by_specimen([open_rig_log(file, reading) for file in files])
    tests = [tested(name, logs, rig, criterion) for name, logs in groups]
    _check_alike(tests)
    fields = _cycle_fields(tests[0])
    lives = _specimen_rows(tests, fields)
    words = _words(tests, rig, criterion)
    brief = _brief(fields, with_peaks=bool(tests[0].cycles["load_max"].notna().any()))
    specimens: Specimens | str = "--per-cycle gives cycles, not specimens: leave it out to fit."
    if per_cycle:
        frames = [_renamed(test.cycles, fields).assign(specimen=test.name) for test in tests]
        frame, first = pd.concat(frames, ignore_index=True), [Field("cycle", "Cycle")]
        brief = {"cycle": "Cycle", **brief}
    else:
        frame, specimens = lives, _for_fitting(lives, fields, words)
        first = [Field("cycles", "Cycles"), Field("runout", "Runout")]
        first += [Field("half_life_cycle", "Half-life cycle")]
        brief = {"cycles": "Life", "runout": "Runout", "half_life_cycle": "At cycle", **brief}
    columns = [Field("specimen", "Specimen"), *first, *fields.values()]
    return Reduced(
        frame[[column.key for column in columns]],
        columns,
        words,
        {"specimen": "Specimen", **brief},
        specimens,
        rig_charts(tests, criterion),
        _note(tests[0], fields, per_cycle),
        {"criterion": criterion.of, "drop": criterion.drop},
    ).written(output)


def _check_alike(tests: Sequence[Tested]) -> None:
    def holds(test: Tested) -> str:
        return " and ".join(item.header.lower() for item in (test.load, test.deformation) if item)

    for test in tests:
        if holds(test) != holds(tests[0]):
            raise InputError(
                f"it gives {holds(test)}, but {tests[0].sources[0].file} gives {holds(tests[0])}. "
                "Make them alike with --area, --gauge-length or --unit, or reduce them apart.",
                file=test.sources[0].file,
            )


def _cycle_fields(test: Tested) -> dict[str, Field]:
    """The public name of each column of a cycle table that these logs can give."""
    fields = {}
    for name, item in (("load", test.load), ("deformation", test.deformation)):
        if item is None:
            continue
        for part in ("max", "min", "range"):
            fields[f"{name}_{part}"] = Field(
                f"{item.key}_{part}", f"{item.label} {part}", item.unit
            )
    load, deformation = test.load, test.deformation
    if load and deformation:
        inelastic = f"Inelastic {deformation.key} range"
        fields["width"] = Field(inelastic.lower().replace(" ", "_"), inelastic, deformation.unit)
        units = {("MPa", "mm/mm"): "MJ/m3", ("N", "mm"): "mJ", ("MPa", "mm"): "MPa mm"}
        unit = units.get((load.unit or "", deformation.unit or ""), load.unit)
        fields["area"] = Field("loop_area", "Loop area", unit)
    if deformation or test.cycles["stiffness"].notna().any():
        fields["stiffness"] = Field("stiffness", "Stiffness", test.stiffness_unit)
    return fields


def _renamed(frame: pd.DataFrame, fields: Mapping[str, Field]) -> pd.DataFrame:
    return frame.rename(columns={name: item.key for name, item in fields.items()})


def _specimen_rows(tests: Sequence[Tested], fields: Mapping[str, Field]) -> pd.DataFrame:
    frame = _renamed(pd.DataFrame([test.half_life for test in tests]), fields)
    return frame.reset_index(drop=True).assign(
        specimen=[test.name for test in tests],
        cycles=[test.life for test in tests],
        runout=[test.runout for test in tests],
        half_life_cycle=frame["cycle"].to_numpy(),
    )


def _brief(fields: Mapping[str, Field], *, with_peaks: bool) -> dict[str, str]:
    heads = (
        {"load_max": "Max load", "load_min": "Min load"}
        if with_peaks
        else {"load_range": "Load range"}
    )
    heads |= {"deformation_range": "Range", "width": "Inelastic", "stiffness": "Stiffness"}
    return {fields[name].key: head for name, head in heads.items() if name in fields}


def _note(test: Tested, fields: Mapping[str, Field], per_cycle: bool) -> str:
    def named(item: Field) -> str:
        return f"{item.key} in {item.unit or 'an unstated unit'}"

    parts = [f"Loads are {named(test.load)}."] if test.load else []
    parts += [f"Range is of {named(test.deformation)}."] if test.deformation else []
    if "stiffness" in fields and test.stiffness_unit:
        parts.append(f"Stiffness is in {test.stiffness_unit}.")
    return " ".join(parts if per_cycle else ["Values are at the cycle nearest half-life.", *parts])


def _for_fitting(
    lives: pd.DataFrame, fields: Mapping[str, Field], words: Summary
) -> Specimens | str:
    """Amplitudes at half-life. Without strain, the level is the stress range."""
    if "stress_range" not in lives:
        return "These logs give no stress, which a fit needs. For force, give --area."
    unit = f" ({fields['load_range'].unit})" if fields["load_range"].unit else ""
    table: dict[str, Any] = {"specimen": lives["specimen"]}
    if "strain_range" in lives:
        table["strain_amplitude (mm/mm)"] = lives["strain_range"] / 2
        table["plastic_strain_amplitude (mm/mm)"] = lives["inelastic_strain_range"] / 2
        table[f"stress_amplitude{unit}"] = lives["stress_range"] / 2
    else:
        table[f"stress_range{unit}"] = lives["stress_range"]
    table[f"stress_mean{unit}"] = (lives["stress_max"] + lives["stress_min"]) / 2
    table |= {"cycles": lives["cycles"], "runout": lives["runout"]}
    specimens = read_specimens(pd.DataFrame(table).dropna(axis="columns", how="all"))
    sources = words.sources
    source = sources[0] if len(sources) == 1 else Source(some_of(item.file for item in sources))
    return replace(specimens, source=source, warnings=(*words.warnings, *specimens.warnings))


def _words(tests: Sequence[Tested], rig: Rig, criterion: Criterion) -> Summary:
    runouts = sum(test.runout for test in tests)
    first = tests[0]
    if len(tests) > 1:
        answer = (
            f"Of {len(tests):,} specimens, {len(tests) - runouts:,} failed and {runouts:,} ran "
            f"out. Failure is {criterion}."
        )
    elif first.drop.cycle:
        answer = f"{first.name} failed at cycle {first.life:,.0f}, by {criterion}."
    else:
        outcome = "ran out" if first.runout else "is taken to have failed"
        answer = f"{first.name} {outcome} at cycle {first.life:,.0f}, without {criterion}."
    answer += f" Channels: {some_of(first.channels, 6)}."
    if first.area and not rig.area:
        answer += f" Areas are from the headers ({first.name}: {rounded(first.area)} mm2)."
    rows = [
        [
            test.name,
            ", ".join(source.file for source in test.sources),
            test.area,
            len(test.cycles),
            test.drop.stable,
            f"{rounded(100 * test.drop.reached, 2)}%",
        ]
        for test in tests
    ]
    heads = ("Specimen", "Files", "Area (mm2)", "Cycles recorded", "Stable level", "Drop at end")
    window = "40% to 60%" if criterion.of == "load" else "the first 10%"
    options = {"area": rig.area, "gauge_length": rig.gauge_length, "frequency": rig.frequency}
    options[f"{criterion.of}_drop"] = criterion.drop
    notices: list[Notice] = merged_notices([(test.name, test.notices) for test in tests])
    return Summary(
        "Specimens from rig logs",
        answer,
        warnings=notices,
        diagnostics=[Listing("Logs", heads, rows)],
        method=_METHOD.format(criterion=criterion, window=window),
        sources=[source for test in tests for source in test.sources],
        options={"end": criterion.end} | {k: v for k, v in options.items() if v is not None},
    )
