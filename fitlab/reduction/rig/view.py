"""Specimens from rig logs in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fitlab.errors import InputError, some_of
from fitlab.ingest.specimens.read import read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.reduction.rig.charts import rig_charts
from fitlab.reduction.rig.result import (
    FAR_FROM_HALF,
    FailureCriterion,
    RigFolder,
    RigSetup,
    SpecimenLife,
)
from fitlab.reduction.sources import merged_notices
from fitlab.reduction.table import Field, Reduced
from fitlab.summary import Cell, Listing, Notice, Source, Summary, amount, labelled, say
from fitlab.summary.digits import percent

_UNSURE_LIFE = 0.1  # of the life: a wider bracket is worth a warning
_MOST_SKIPPED = 8
_METHOD = (
    "Cycles follow the rig's counter, which is checked against the signal and the clock, or else "
    "the reversals of the controlled channel. Stiffness is load range over deformation range. The "
    "width of a loop, at its mean load, is its inelastic range. Failure is a fracture, or the "
    "first cycle from which {criterion} lasts, measured from {level}. The values given for a "
    "specimen are those of the sound recorded cycle nearest half its life."
)
_LEVELS = {
    "load": "its median over 40% to 60% of the life",
    "stiffness": "its level over the first 10% of the life, less any bedding-in",
}


def as_reduced(
    folder: RigFolder, rig: RigSetup, criterion: FailureCriterion, per_cycle: bool
) -> Reduced:
    """The table of specimens, or of their cycles, with its summary and figures."""
    tests = folder.specimens
    fields = _cycle_fields(tests)
    keys = {name: item.key for name, item in fields.items()}
    lives = pd.DataFrame([test.half_life for test in tests]).rename(columns=keys)
    lives = lives.assign(
        specimen=[test.name for test in tests],
        cycles=[test.life for test in tests],
        runout=[test.runout for test in tests],
        half_life_cycle=lives["cycle"],
    )
    notices = [[*test.notices, *_notices(test, criterion, fields)] for test in tests]
    words = _words(folder, notices, rig, criterion)
    specimens: Specimens | str = "--per-cycle gives cycles, not specimens: leave it out to fit."
    if per_cycle:
        frames = [test.cycles.rename(columns=keys).assign(specimen=test.name) for test in tests]
        frame, first = pd.concat(frames, ignore_index=True), [Field("cycle", "Cycle")]
        brief = {"cycle": "Cycle"}
    else:
        frame, specimens = lives, _for_fitting(lives, fields, words)
        first = [Field("cycles", "Cycles"), Field("runout", "Runout")]
        first += [Field("half_life_cycle", "Half-life cycle")]
        brief = {"cycles": "Life", "runout": "Runout", "half_life_cycle": "At cycle"}
    columns = [Field("specimen", "Specimen"), *first, *fields.values()]
    cautioned = [any(notice.level == "caution" for notice in own) for own in notices]
    return Reduced(
        frame[[column.key for column in columns]],
        columns,
        words,
        {"specimen": "Specimen", **brief, **_brief(fields, lives)},
        specimens,
        rig_charts(tests, criterion, cautioned),
        _note(fields, per_cycle),
        {
            "criterion": criterion.of,
            "drop": criterion.drop,
            "skipped": [item._asdict() for item in folder.skipped],
            "logs": [
                {
                    "specimen": test.name,
                    "files": [source.file for source in test.sources],
                    "last_cycle": int(test.last),
                    "warnings": [notice.code for notice in own],
                }
                for test, own in zip(tests, notices, strict=True)
            ],
        },
    )


def _cycle_fields(tests: Sequence[SpecimenLife]) -> dict[str, Field]:
    """The public name of each column of a cycle table that these logs can give."""
    load = next((test.load for test in tests if test.load), None)
    deformation = next((test.deformation for test in tests if test.deformation), None)
    fields = {
        f"{name}_{part}": Field(f"{item.key}_{part}", f"{item.label} {part}", item.unit)
        for name, item in (("load", load), ("deformation", deformation))
        if item
        for part in ("max", "min", "range")
    }
    if load and deformation:
        inelastic = f"Inelastic {deformation.key} range"
        fields["width"] = Field(inelastic.lower().replace(" ", "_"), inelastic, deformation.unit)
        units = {("MPa", "mm/mm"): "MJ/m3", ("N", "mm"): "mJ", ("MPa", "mm"): "MPa mm"}
        unit = units.get((load.unit or "", deformation.unit or ""), load.unit)
        fields["area"] = Field("loop_area", "Loop area", unit)
    if deformation or any(test.cycles["stiffness"].notna().any() for test in tests):
        fields["stiffness"] = Field("stiffness", "Stiffness", tests[0].stiffness_unit)
    return fields


def _brief(fields: Mapping[str, Field], lives: pd.DataFrame) -> dict[str, str]:
    """As many columns as a terminal has room for."""
    known = {name for name, item in fields.items() if lives[item.key].notna().any()}
    heads = (
        {"load_max": "Max", "load_min": "Min"} if "load_max" in known else {"load_range": "Load"}
    )
    heads["deformation_range"] = "Range"
    strain = "width" in known and fields["width"].unit == "mm/mm"
    heads |= {"width": "Inelastic"} if strain else {"stiffness": "Stiffness"}
    return {
        fields[n].key: labelled(head, fields[n].unit) for n, head in heads.items() if n in fields
    }


def _note(fields: Mapping[str, Field], per_cycle: bool) -> str:
    parts = [] if per_cycle else ["Values are at the cycle nearest half-life."]
    for name, said in (("load_range", "Loads are"), ("deformation_range", "Range is of")):
        if item := fields.get(name):
            unstated = "" if item.unit else ", in a unit that is not stated"
            parts.append(f"{said} {item.key.removesuffix('_range')}{unstated}.")
    return " ".join(parts)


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
    try:
        specimens = read_specimens(pd.DataFrame(table).dropna(axis="columns", how="all"))
    except InputError as error:
        return f"These specimens cannot be fitted: {error}"
    sources = words.sources
    source = sources[0] if len(sources) == 1 else Source(some_of(item.file for item in sources))
    return replace(specimens, source=source, warnings=(*words.warnings, *specimens.warnings))


def _watched(criterion: FailureCriterion) -> str:
    return "peak load" if criterion.of == "load" else "stiffness"


def _worded(criterion: FailureCriterion) -> str:
    return f"a {percent(criterion.drop)} drop in {_watched(criterion)}"


def _lost(test: SpecimenLife, criterion: FailureCriterion) -> str | None:
    """How far the level fell by the end, never rounded up to a drop that it fell short of."""
    if not (share := test.drop.reached) >= 0.005:
        return None
    if share < criterion.drop <= round(share, 2):
        return f"{int(1000 * share) / 10}%"
    return f"{min(share, 1):.0%}"


def _ending(test: SpecimenLife) -> str:
    if test.drop.cycle is None:
        return "runout" if test.runout else "end of log"
    if test.drop.bracket is None:
        return "nearly the drop"
    return "fracture" if test.fracture and test.fracture.cycle == test.life else "drop"


def _answer(folder: RigFolder, criterion: FailureCriterion) -> str:
    tests, drop = folder.specimens, _worded(criterion)
    if len(tests) > 1:
        runouts = sum(test.runout for test in tests)
        answer = (
            f"Of {len(tests):,} specimens, {len(tests) - runouts:,} failed and {runouts:,} ran "
            f"out. Failure is {drop}, or a fracture."
        )
    else:
        at = f"at cycle {tests[0].life:,.0f}"
        answer = {
            "runout": f"ran out {at}, without {drop}.",
            "end of log": f"is taken to have failed {at}, without {drop}.",
            "nearly the drop": f"is taken to have failed {at}, just short of {drop}.",
            "fracture": f"failed {at}, by fracture.",
            "drop": f"failed {at}, by {drop}.",
        }[_ending(tests[0])]
        answer = f"{tests[0].name} {answer}"
    if folder.skipped:
        answer += f" Left out: {some_of((item.name for item in folder.skipped), 3)}."
    return f"{answer} Channels: {some_of(tests[0].channels, 6)}."


def _words(
    folder: RigFolder,
    notices: Sequence[Sequence[Notice]],
    rig: RigSetup,
    criterion: FailureCriterion,
) -> Summary:
    tests, answer = folder.specimens, _answer(folder, criterion)
    if tests[0].area and not rig.area:
        area = amount(tests[0].area, "mm2")
        answer += say(" Areas are from the headers ({}: {}).", tests[0].name, area)
    loads = next((test.load.unit for test in tests if test.load), None)
    unit = loads if criterion.of == "load" else tests[0].stiffness_unit
    columns: dict[str, list[Cell]] = {
        "Specimen": [test.name for test in tests],
        "Files": [", ".join(source.file for source in test.sources) for test in tests],
        labelled("Area", "mm2"): [test.area for test in tests],
        "Cycles recorded": [test.recorded for test in tests],
        "Last cycle": [int(test.last) for test in tests],
        labelled("Stable level", unit): [test.drop.stable for test in tests],
        "Drop at end": [_lost(test, criterion) for test in tests],
        "Ended by": list(map(_ending, tests)),
        "Warnings": [", ".join(dict.fromkeys(n.code for n in own)) for own in notices],
    }
    columns = {head: cells for head, cells in columns.items() if any(cells)}
    listings = [Listing("Logs", list(columns), list(zip(*columns.values(), strict=True)))]
    if len(folder.skipped) > _MOST_SKIPPED:
        listings.append(Listing("Left out", ("File", "Why"), folder.skipped))
    options: dict[str, Any] = {"end": criterion.end, "area": rig.area, "counter": rig.counter}
    options |= {"gauge_length": rig.gauge_length, "frequency": rig.frequency}
    options[f"{criterion.of}_drop"] = criterion.drop
    named = [(test.name, own) for test, own in zip(tests, notices, strict=True)]
    return Summary(
        "Specimens from rig logs",
        answer,
        warnings=[*_folder_notices(folder), *merged_notices(named)],
        diagnostics=listings,
        method=_METHOD.format(criterion=_worded(criterion), level=_LEVELS[criterion.of]),
        sources=[source for test in tests for source in test.sources],
        options={key: value for key, value in options.items() if value is not None},
    )


def _folder_notices(folder: RigFolder) -> Iterator[Notice]:
    for name, reason in folder.skipped[:_MOST_SKIPPED]:
        yield Notice("log-skipped", f"{name} was left out: {reason}")
    if rest := folder.skipped[_MOST_SKIPPED:]:
        yield Notice("log-skipped", f"Also left out: {some_of((item.name for item in rest), 20)}.")
    for twins in folder.twins:
        if any(test.sources[0].sha256 for test in folder.specimens if test.name in twins):
            yield Notice(
                "duplicate-specimens",
                f"{some_of(twins)} share a name and hold the same cycles, and each was taken for a "
                "specimen. If they are one test, it is counted more than once.",
            )


def _notices(
    test: SpecimenLife, criterion: FailureCriterion, fields: Mapping[str, Field]
) -> list[Notice]:
    texts = _life_texts(test, criterion)
    half = test.half_life["cycle"]
    if test.loop_missing:
        texts["far-from-half-life"] = (
            f"No loop was recorded near half the life of {test.life:,.0f}. The loads are from the "
            "table of peaks, and the loop's width and area are unknown."
        )
    elif abs(half - test.life / 2) > max(FAR_FROM_HALF * test.life, 1):
        texts["far-from-half-life"] = (
            f"The sound recorded cycle nearest half the life is {half:,.0f} of {test.life:,.0f}, "
            "so its values may not be the stable ones."
        )
    if test.mismatch > 0.05:
        texts["logs-disagree"] = (
            f"At cycle {half:,.0f} the load range of the recorded loop differs by "
            f"{test.mismatch:.0%} from that in the table of peaks. The loop's is given. Check that "
            "both are of one specimen, and count cycles alike."
        )
    if test.lowered > 0.1:
        texts["amplitude-varies"] = (
            f"The rig ran at a lower amplitude for {test.lowered:.0%} of the life, so the values "
            "at half-life are not those of a constant-amplitude test."
        )
    if test.runout and criterion.of == "load" and test.grew and test.lowered <= 0.1:
        texts["force-controlled"] = (
            "The deformation grew while the load held, as under force control, where the load "
            "cannot drop. Define failure with --stiffness-drop."
        )
    lacking = [
        fields[f"{name}_range"].key.removesuffix("_range")
        for name, own in (("load", test.load), ("deformation", test.deformation))
        if own is None and f"{name}_range" in fields
    ]
    if lacking:
        texts["incomplete-specimen"] = (
            f"Unlike the others, its logs give no {' and no '.join(lacking)}, so those values are "
            "left blank."
        )
    return [Notice(*item) for item in texts.items()]


def _life_texts(test: SpecimenLife, criterion: FailureCriterion) -> dict[str, str]:
    drop, life, watched, texts = test.drop, test.life, _watched(criterion), {}
    option, judged = f"--{criterion.of}-drop", test.watched[0][-1]
    if drop.softened:
        texts["early-softening"] = (
            f"The {watched} was {percent(criterion.drop)} below its first level by cycle "
            f"{drop.softened:,.0f}, but the specimen went on to cycle {life:,.0f}. That was taken "
            "for softening, and the drop was measured from the later level."
        )
    if drop.dipped:
        texts["drop-recovers"] = (
            f"The {watched} falls below the limit at cycle {drop.dipped:,.0f}, and comes back "
            "only at times. The specimen may have failed there: look at its history."
        )
    if drop.bracket is None:
        ends = f"The log ends at cycle {test.last:,.0f}"
        ends += (
            ", where"
            if judged >= 0.99 * test.last
            else f". At cycle {judged:,.0f}, the last to judge by,"
        )
        lost = _lost(test, criterion)
        ends += f" the {watched} " + (f"is {lost} down" if lost else "has not dropped")
        ends += " from its stable level"
        if drop.cycle:
            texts["drop-nearly-reached"] = (
                f"{ends}, and falling so fast that {_worded(criterion)} was under 2% of the life "
                "away. It was taken to have failed there."
            )
        elif test.runout:
            texts["no-failure"] = (
                f"{ends}, short of {_worded(criterion)}: a runout. If the specimen had failed, "
                f"give a smaller {option}, or --end failure."
            )
        return texts
    before, after = drop.bracket
    if after - before > max(_UNSURE_LIFE * life, 1):
        texts["life-interpolated"] = (
            f"The drop came between the recorded cycles {before:,.0f} and {after:,.0f}, so the "
            "life is interpolated. Add the rig's table of peaks to place it."
        )
    elif (
        after == judged
        and drop.reached > 2 * criterion.drop
        and not (test.fracture and test.fracture.apart)
    ):
        texts["sudden-drop"] = (
            f"The {watched} falls away in the very last cycle, which was taken for a fracture. "
            "If the test was only stopped, leave out its last rows with --where."
        )
    elif test.tapered:
        texts["sudden-drop"] = (
            "The load shrinks about its mean in the last few cycles, which was taken for failure. "
            "A rig that ramps down after a runout does the same. If it did, leave out the last "
            "rows with --where."
        )
    lasted = drop.broke or test.last
    if lasted > (1.1 if drop.broke and criterion.of == "stiffness" else 1.5) * life + 2:
        texts["outlasted-drop"] = (
            f"The life is the {life:,.0f} cycles to {_worded(criterion)}, but the specimen "
            f"{'broke only at' if drop.broke else 'still bore load at'} cycle {lasted:,.0f}. "
            f"For the life to fracture, give a larger {option}."
        )
    return texts
