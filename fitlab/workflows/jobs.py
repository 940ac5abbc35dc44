"""The table of jobs. A command and a recipe reach the same function through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fitlab.options import declared_options

if TYPE_CHECKING:
    from fitlab.library.library import Library


@dataclass(frozen=True)
class Job:
    """`target` is imported only when the job runs, which keeps `fitlab --help` quick."""

    target: str
    arguments: str
    purpose: str
    example: str
    reports: bool = True

    def load(self) -> Callable[..., Any]:
        module, name = self.target.split(":")
        function: Callable[..., Any] = getattr(import_module(f"fitlab.{module}"), name)
        return function

    def entry_names(self, options: Mapping[str, Any]) -> list[str]:
        """The library entries that these options name."""
        given = self._entry_options(options).values()
        return [name for names in given for name in ([names] if isinstance(names, str) else names)]

    def resolved(self, options: Mapping[str, Any], library: "Library") -> dict[str, Any]:
        """The options with entries in place of their names."""
        found = {
            key: library.curve(names) if isinstance(names, str) else list(map(library.curve, names))
            for key, names in self._entry_options(options).items()
        }
        return {**options, **found}

    def _entry_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        marked = (item.name for item in declared_options(self.load()) if item.option.entry)
        return {name: options[name] for name in marked if options.get(name)}


GROUPS = {
    "fit": "Fit a curve or a calibration to test records.",
    "plan": "Choose the levels of the next tests.",
    "reduce": "Turn gauge readings and rig logs into stresses and specimens.",
    "library": "List, inspect, compare, release, verify and export published curves.",
}

JOBS = {
    "open": Job(
        "workbench.run:open_workbench",
        "FILE|DIR",
        "Read, fit and save a file by pointing, in the browser.",
        "results.xlsx",
        reports=False,
    ),
    "init": Job(
        "workflows.project:init", "DIR", "Start a new project.", "lab --examples", reports=False
    ),
    "build": Job(
        "workflows.build.job:build",
        "DIR",
        "Turn raw_data/ into a library in fitted/ and reports in reports/.",
        "lab",
        reports=False,
    ),
    "ingest": Job(
        "workflows.ingest:ingest",
        "FILE",
        "Show how a file is read, and store it as Parquet.",
        "results.xlsx -o results.parquet",
    ),
    "fit sn": Job(
        "fitting.sn.fit:fit_sn",
        "FILE...",
        "P-S-N curve with survival and design lines.",
        "results.xlsx --at 200 --report results.html",
    ),
    "fit staircase": Job(
        "fitting.staircase.fit:fit_staircase",
        "FILE...",
        "Fatigue limit from an up-and-down series.",
        "staircase.csv --report limit.pdf",
    ),
    "fit strain-life": Job(
        "fitting.strain_life.fit:fit_strain_life",
        "FILE...",
        "Basquin, Coffin-Manson and Ramberg-Osgood constants.",
        "lcf.csv --modulus 200GPa",
    ),
    "fit swt": Job(
        "fitting.swt.fit:fit_swt",
        "FILE...",
        "Maximum stress x strain amplitude = C (2N)^gamma.",
        "lcf.csv --report swt.html",
    ),
    "fit mean-stress": Job(
        "fitting.mean_stress.fit:fit_mean_stress",
        "FILE...",
        "Walker's exponent, ranked against the classical rules.",
        "ratios.csv --tensile-strength 620 --yield-strength 450",
    ),
    "fit notch": Job(
        "fitting.notch.fit:fit_notch",
        "FILE...",
        "The calibration Kf = a Kt + b.",
        "notched.csv --at-cycles 1e6 --survival 0.9",
    ),
    "fit duty": Job(
        "fitting.duty.fit:fit_duty",
        "FILE",
        "Load cycles in a design life, with an upper bound.",
        "starts.xlsx --design-life 20y",
    ),
    "plan sn": Job(
        "fitting.plan.plan:plan_sn",
        "FILE...",
        "The next levels that most raise the design strength.",
        "results.xlsx --at-cycles 2e6 --tests 3",
    ),
    "plan staircase": Job(
        "fitting.plan.plan:plan_staircase",
        "FILE...",
        "The next level of a staircase.",
        "staircase.csv --step 10",
    ),
    "reduce gauges": Job(
        "reduction.gauges:reduce_gauges",
        "FILE",
        "Strain, bridge output or force to stress.",
        "gauges.csv --modulus 206GPa -o stress.parquet",
    ),
    "reduce rosette": Job(
        "reduction.rosette:reduce_rosette",
        "FILE",
        "Principal strains and stresses from a rosette.",
        "rosette.csv --modulus 206GPa -o principal.csv",
    ),
    "reduce hot-spot": Job(
        "reduction.weld.hot_spot:reduce_hot_spot",
        "FILE",
        "Hot-spot stress at a weld toe.",
        "gauges.csv --thickness 10 -o specimens.csv",
    ),
    "reduce structural": Job(
        "reduction.weld.structural:reduce_structural",
        "FILE",
        "Membrane, bending and equivalent structural stress.",
        "gauges.csv --thickness 10 -o specimens.csv",
    ),
    "reduce loops": Job(
        "reduction.rig.reduce:reduce_loops",
        "FILE",
        "Rig logs to cycles, half-life loops and lives.",
        "rig1.csv rig2.csv -o specimens.csv",
    ),
    "reduce stiffness": Job(
        "reduction.rig.reduce:reduce_stiffness",
        "FILE",
        "Lives from the drop in stiffness.",
        "rig1.csv -o specimens.csv",
    ),
    "count": Job(
        "reduction.count:count",
        "FILE",
        "Rainflow or reservoir counting of logs.",
        "day1.csv day2.csv --channel SG1 -o cycles.parquet",
    ),
    "assess": Job(
        "workflows.assess:assess_case",
        "CASE.toml",
        "Damage and life under a load.",
        "--curve en1993/71 --spectrum spectrum.csv",
    ),
    "library list": Job(
        "library.browse:list_entries", "DIR", "List the entries.", "--standards", reports=False
    ),
    "library show": Job(
        "library.browse:show_entry",
        "NAME",
        "Show one entry, down to its source file and rows.",
        "sppv235-smooth",
    ),
    "library diff": Job(
        "library.diff:diff_libraries",
        "OLD NEW",
        "Say what changed between two libraries.",
        "released fitted",
    ),
    "library release": Job(
        "workflows.release:release_library",
        "DIR",
        "Freeze the built library, its reports and its changes under its version.",
        "lab",
        reports=False,
    ),
    "library verify": Job(
        "library.verify:verify_library",
        "DIR",
        "Check the schema, the hash, and that no source has changed.",
        "fitted",
        reports=False,
    ),
    "library export": Job(
        "library.export.job:export_entries",
        "NAME",
        "Write curves for a spreadsheet, pyLife, fatpack, Nastran or Ansys.",
        "sppv235-smooth --format ansys -o smooth.csv",
        reports=False,
    ),
    "serve": Job(
        "server.run:serve", "DIR", "Serve the library and reports over HTTP.", "lab", reports=False
    ),
}
