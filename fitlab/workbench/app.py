"""The routes. The page holds all settings and sends them with each request."""

import json
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from pydantic import BaseModel, Field

from fitlab.errors import FitlabError, InputError
from fitlab.ingest.reading import checked_reading
from fitlab.progress import ON_PROGRESS
from fitlab.reporting.details import details_from
from fitlab.workbench import forms, keep
from fitlab.workbench.editing import afresh, edited
from fitlab.workbench.folder import Folder, OutsideError
from fitlab.workbench.guard import MOST_DROPPED_BYTES, Guard, Keys
from fitlab.workbench.pages import filled, sentence
from fitlab.workbench.project import project_view
from fitlab.workbench.sheet import SheetView, first_settings, sheet_of, stamp
from fitlab.workbench.work import Work, file_view, library_of, report_file, result_view
from fitlab.workbench.worker import Worker, reason_for
from fitlab.workflows.build.job import build
from fitlab.workflows.ingest import Kind, kind_of
from fitlab.workflows.recipes import KINDS
from fitlab.workflows.release import release_library

# Windows may have registered another type for these, which a browser would then refuse.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css"}
# A report has no script. One that was edited must not get the page's rights.
_OF_A_REPORT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

routes = APIRouter()


@dataclass
class Bench:
    """What one start of the workbench holds. `building` is the progress of a build."""

    folder: Folder
    worker: Worker = field(default_factory=Worker)
    building: tuple[str, float] | None = None
    _writing: threading.Lock = field(default_factory=threading.Lock)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Writes to the project take turns, and run here, where no newer job can stop them."""
        with self._writing:
            watcher = ON_PROGRESS.set(lambda *done: setattr(self, "building", done))
            try:
                yield
            finally:
                ON_PROGRESS.reset(watcher)
                self.building = None


def _bench(request: Request) -> Bench:
    bench: Bench = request.app.state.bench
    return bench


Here = Annotated[Bench, Depends(_bench)]


class ChangedError(FitlabError):
    """The file was saved again since the page read it."""


def _version(path: Path) -> str:
    return str(stamp(path))


class Posted(BaseModel):
    """The page's settings. `typed` has the texts of each form, by the form's name.

    `version` is that of the file as the page shows it, and `recipe` the one that it started from.
    """

    source: str
    version: str | None = None
    recipe: str | None = None
    holds: Kind | None = None
    reading: dict[str, Any] = {}
    kind: str = "sn"
    typed: dict[str, dict[str, str]] = {}
    figure: str = ""

    def options(self) -> dict[str, Any]:
        return forms.offered_only("reading", self.reading)

    def about(self) -> dict[str, Any]:
        return forms.values_of("about", self.typed.get("about", {}))

    def sheet(self, bench: Bench) -> SheetView:
        return sheet_of(bench.folder.file(self.source), self.options())

    def work(self, bench: Bench) -> Work:
        project, path = bench.folder.project, bench.folder.file(self.source)
        if self.version not in (None, _version(path)):
            raise ChangedError("The file has changed, and was read again. Check the result.")
        if self.kind not in KINDS:
            raise InputError(f'There is no kind of fit "{self.kind}".')
        return Work(
            project,
            path,
            path.name if bench.folder.is_dropped(path) else self.source,
            tuple(stamp(file) for file in (path, project.library) if file.is_file()),
            self.kind,
            self.options(),
            forms.values_of(self.kind, self.typed.get(self.kind, {})),
            self.about(),
        )


class PostedEdit(Posted):
    """With options that overrule the reading, the texts of its fields, or a column's filter."""

    afresh: bool = False
    change: dict[str, Any] = {}
    texts: dict[str, str] = {}
    column: str | None = None
    keep: list[str] = []


class PostedWindow(Posted):
    rows: list[int] = Field(max_length=400)
    left: int = Field(ge=0)
    width: int = Field(ge=0, le=100)


class PostedChoice(Posted):
    """With what was pointed at: a column, a series or a format by `name`; or a row, or points."""

    name: str = ""
    row: int | None = None
    points: list[str] = []


def create_workbench(folder: Folder, keys: Keys) -> Guard:
    """The application. Its worker and the files dropped on it last as long as it runs."""
    bench = Bench(folder)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        bench.worker.start()
        try:
            yield
        finally:
            bench.worker.close()
            folder.close()

    app = FastAPI(openapi_url=None, lifespan=lifespan)
    app.state.bench = bench
    app.include_router(routes, prefix=f"/{keys.token}")
    app.middleware("http")(_explaining)
    return Guard(app, keys)


async def _explaining(
    request: Request, answer: Callable[[Request], Awaitable[Response]]
) -> Response:
    """A job that fails is an answer like any other. Only a request that must not be is refused."""
    try:
        return await answer(request)
    except Exception as error:
        status = 403 if isinstance(error, OutsideError) else 200
        reason = sentence(reason_for(error))
        return JSONResponse({"error": reason, "changed": isinstance(error, ChangedError)}, status)


@routes.get("/")
def page(bench: Here) -> HTMLResponse:
    setup = {
        "first": bench.folder.first,
        "roles": forms.role_groups(),
        "units": forms.role_units(),
        "starts": forms.STARTS,
        "limit": MOST_DROPPED_BYTES,
        "too_large": (
            f"A dropped file may have {MOST_DROPPED_BYTES / 1e6:.0f} MB. Copy a larger log into "
            'raw_data, and choose it with "From the project".'
        ),
    }
    kinds = {kind: forms.KIND_NAMES.get(kind, kind) for kind in KINDS}
    project, setup_text = bench.folder.project, json.dumps(setup)
    values = {"reading": forms.form("reading"), "about": forms.form("about"), "kinds": kinds}
    return HTMLResponse(filled("workbench.html", project=project, setup=setup_text, **values))


@routes.get("/static/{name}")
def static(name: str) -> Response:
    for file in (files("fitlab.workbench") / "static").iterdir():
        if file.name == name:
            return Response(file.read_bytes(), media_type=_STATIC_TYPES[Path(name).suffix])
    raise OutsideError("There is no such file.")


@routes.get("/reports/{name:path}")
def built_report(name: str, bench: Here) -> FileResponse:
    headers = {"Content-Security-Policy": _OF_A_REPORT}
    return FileResponse(bench.folder.report(name), headers=headers)


@routes.get("/files")
def offered(bench: Here) -> dict[str, Any]:
    return {"files": bench.folder.offered()}


@routes.get("/form/{kind}")
def fit_form(kind: str, bench: Here) -> dict[str, Any]:
    fields = forms.form(kind)
    wanted = any(item.listed == "curves" for item in fields.values())
    library = library_of(bench.folder.project) if wanted else None
    curves = [line["name"] for line in library.listing() if "model" in line] if library else []
    return {"html": filled("form.html", name=kind, fields=fields), "curves": curves}


@routes.post("/drop")
async def drop(name: str, request: Request, bench: Here) -> dict[str, Any]:
    return {"source": bench.folder.drop(name, await request.body())}


@routes.post("/open")
def open_file(posted: Posted, bench: Here) -> dict[str, Any]:
    """The settings to start with: those of the file's recipe, if it has one."""
    project, path = bench.folder.project, bench.folder.file(posted.source)
    recipe = keep.recipe_for(project, path, posted.recipe)
    settings = keep.settings_of(recipe) if recipe else {}
    holds = kind_of(path, checked_reading(settings.get("reading", {})))
    if holds == "specimens" and not recipe:
        settings = first_settings(path)
    return {
        **settings,
        "source": posted.source,
        "name": path.name,
        "series": keep.free_name(project, path),
        "dropped": bench.folder.is_dropped(path),
        "holds": holds,
    }


@routes.post("/original")
def original(posted: Posted, bench: Here) -> FileResponse:
    return FileResponse(bench.folder.file(posted.source), media_type="application/octet-stream")


@routes.post("/edit")
def edit(posted: PostedEdit, bench: Here) -> dict[str, Any]:
    """The reading after one change."""
    fields, path = forms.form("reading"), bench.folder.file(posted.source)
    typed = forms.offered_only("reading", posted.texts)
    replaced = {key: fields[key].value(text) for key, text in typed.items()}
    replaced = {key: v if fields[key].sets(v) else None for key, v in replaced.items()}
    if posted.column:
        replaced["where"] = posted.sheet(bench).filtered(posted.column, posted.keep)
    before = afresh(posted.options()) if posted.afresh else posted.options()
    change = forms.offered_only("reading", posted.change)
    return {"reading": edited(before, change, replaced, partial(sheet_of, path))}


@routes.post("/read")
def read(posted: Posted, bench: Here) -> dict[str, Any]:
    """The grid's outline, or else what `ingest` shows of the file."""
    path, holds = bench.folder.file(posted.source), posted.holds or "specimens"
    texts = forms.texts_of("reading", posted.options())
    found: dict[str, Any] = {"texts": texts, "version": _version(path)}
    if holds == "specimens":
        view = posted.sheet(bench)
        settled = forms.texts_of("reading", view.seen.reading)
        return {**found, "sheet": view.outline(), "settled": settled}
    units = details_from(None, posted.about().get("display_unit"))
    try:
        return found | bench.worker.run(file_view, path, holds, posted.options(), units)
    except FitlabError as error:
        return {**found, "refusal": sentence(str(error))}


@routes.post("/cells")
def cells(posted: PostedWindow, bench: Here) -> dict[str, Any]:
    right = posted.left + posted.width
    return {"rows": posted.sheet(bench).window(posted.rows, posted.left, right)}


@routes.post("/values")
def values(posted: PostedChoice, bench: Here) -> dict[str, Any]:
    return {"values": posted.sheet(bench).values(posted.name)}


@routes.post("/tests")
def tests(posted: PostedChoice, bench: Here) -> dict[str, Any]:
    return {"tests": posted.sheet(bench).tests(posted.points, posted.row)}


@routes.post("/command")
def command(posted: Posted, bench: Here) -> dict[str, Any]:
    return {"command": posted.work(bench).command()}


@routes.post("/fit")
def fit(posted: Posted, bench: Here) -> dict[str, Any]:
    return {"html": bench.worker.run(result_view, posted.work(bench), posted.figure)}


@routes.post("/report")
def report(posted: PostedChoice, bench: Here) -> Response:
    data, warnings = bench.worker.run(report_file, posted.work(bench), posted.name, posted.figure)
    headers = {"Fitlab-Warnings": quote(" ".join(warnings))}
    return Response(data, media_type="application/octet-stream", headers=headers)


@routes.post("/save")
def save(posted: PostedChoice, bench: Here) -> dict[str, Any]:
    work, name = posted.work(bench), posted.name.strip()
    is_table = posted.holds in (None, "specimens")
    pinned = posted.sheet(bench).seen.reading if is_table else work.reading
    origin = keep.recipe_for(work.project, work.path, posted.recipe)
    with bench.writing():
        copy, built = keep.save(work, work.recipe(pinned, origin), name)
    html = filled("saved.html", name=name, file=copy.name, built=built)
    return {"source": work.project.relative(copy), "version": _version(copy), "html": html}


@routes.post("/project/{action}")
def project_page(action: Literal["show", "build", "release"], bench: Here) -> dict[str, Any]:
    project = bench.folder.project
    if action == "show":
        return {"html": project_view(project)}
    with bench.writing():
        done = build(project.root) if action == "build" else release_library(project.root)
    return {"html": project_view(project, done)}


@routes.get("/progress")
def progress(bench: Here) -> dict[str, Any]:
    worker = bench.worker
    return {"job": worker.progress, "running": worker.running, "build": bench.building}


@routes.post("/stop")
def stop(bench: Here) -> dict[str, Any]:
    bench.worker.stop()
    return {}
