"""The HTTP routes. They read the project's library and reports, and write nothing."""

import json
from collections.abc import Awaitable, Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi import Path as InPath
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from fitlab.arrays import Floats, as_floats
from fitlab.assessment.loads import is_inline
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.errors import FitlabError, InputError
from fitlab.files import PathLike
from fitlab.library.document import find_library
from fitlab.library.library import Library, UnknownEntryError, load_library
from fitlab.server.page import api_page
from fitlab.server.schemas import (
    POSTED_KEYS,
    LifeQuery,
    LineQuery,
    StrengthQuery,
    assessment_schema,
)
from fitlab.summary import jsonable
from fitlab.version import __version__
from fitlab.workflows.case_file import case_keys, parse_case
from fitlab.workflows.cases import run_case
from fitlab.workflows.settings import known_keys

MOST_BYTES = 8 * 2**20
_ABOUT = (
    "The curves of a fitlab library, read-only. Stress is in MPa. An infinite life is the string "
    '"infinite". Bad input is answered with a 4xx status and {"detail": the reason}. A request '
    f"body may hold up to {MOST_BYTES // 2**20} MiB."
)
_REFUSED: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "description": "Bad input (422), an unknown name (404) or too large a body (413).",
        "content": {"application/json": {"example": {"detail": "The reason."}}},
    }
}

api = APIRouter(prefix="/v1", responses=_REFUSED)
site = APIRouter(include_in_schema=False)


def create_app(project: PathLike = ".", hosts: Sequence[str] | None = None) -> FastAPI:
    """The application for a project folder. With `hosts`, it answers to those names only."""
    if not Path(project).is_dir():
        raise InputError("there is no such folder. Name a project to serve.", file=str(project))
    app = FastAPI(
        title="fitlab", version=__version__, description=_ABOUT, docs_url=None, redoc_url=None
    )
    app.state.project = Path(project).resolve()
    _library_in(app.state.project)  # a damaged library stops the start, not the first request
    app.include_router(api)
    app.include_router(site)
    app.add_exception_handler(FitlabError, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)

    @app.middleware("http")
    async def own_names_only(
        request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        # A web page elsewhere could otherwise read a loopback server through a name of its own.
        host = request.headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if hosts is not None and name not in map(str.lower, hosts):
            return JSONResponse({"detail": f"This server answers to {hosts[0]} only."}, 400)
        return await answer(request)

    return app


def _library_in(project: Path) -> Library:
    """The library as it is now, so that a new build needs no restart."""
    if (file := find_library(project)) is None:
        return Library()
    status = file.stat()
    return _loaded(file, (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=4)
def _loaded(file: Path, stamp: tuple[int, ...]) -> Library:
    return load_library(file)


def _library(request: Request) -> Library:
    try:
        return _library_in(request.app.state.project)
    except (FitlabError, OSError):
        reason = "The library cannot be read. Run `fitlab library verify` on the server."
        raise HTTPException(503, reason) from None


Loaded = Annotated[Library, Depends(_library)]
Name = Annotated[str, InPath(description="The entry's name, such as en1993/71.")]


async def _refusal(request: Request, error: Exception) -> JSONResponse:
    reason = str(error)
    if isinstance(error, RequestValidationError):
        reason = " ".join(f"{item['loc'][1]}: {item['msg']}." for item in error.errors()[:5])
    reason = reason[:2000].encode("utf-8", "replace").decode()
    return JSONResponse({"detail": reason}, 404 if isinstance(error, UnknownEntryError) else 422)


@api.get("/curves", openapi_extra={"x-example": "/v1/curves"})
def list_curves(library: Loaded) -> dict[str, Any]:
    """Every entry of the library, and the standards."""
    about = {"name": library.name, "version": library.version, "hash": library.hash}
    return {"library": about, "curves": library.listing(), "warnings": []}


@api.get(
    "/curves/{name:path}/life", openapi_extra={"x-example": "/v1/curves/en1993/71/life?range=100"}
)
def life(name: Name, query: Annotated[LifeQuery, Query()], library: Loaded) -> dict[str, Any]:
    """The cycles to failure at each amplitude, range or maximum."""
    curve, line = _line(library, name, query)
    with np.errstate(over="ignore"):
        levels = curve.level_of(query.amplitude, query.range, query.maximum, query.mean)
    return _answer(
        library, query, curve, line, as_floats(levels, "The load"), cycles=line.life(levels)
    )


@api.get(
    "/curves/{name:path}/strength",
    openapi_extra={"x-example": "/v1/curves/en1993/71/strength?cycles=2e6"},
)
def strength(
    name: Name, query: Annotated[StrengthQuery, Query()], library: Loaded
) -> dict[str, Any]:
    """The strength at each number of cycles."""
    curve, line = _line(library, name, query)
    found = curve.strength_on(line, query.cycles, query.measure, query.mean)
    measure = query.measure or curve.measure
    levels = line.level(query.cycles)
    return _answer(
        library, query, curve, line, levels, strength=found, measure=measure, unit=curve.unit
    )


@api.get("/curves/{name:path}", openapi_extra={"x-example": "/v1/curves/en1993/71"})
def get_curve(name: Name, library: Loaded) -> dict[str, Any]:
    """Everything that the library holds under one name."""
    return library.describe(name)


def _line(library: Library, name: str, query: LineQuery) -> tuple[Curve, CurveLine]:
    curve = library.curve(name).stated()
    constant = query.constant_amplitude
    return curve, curve.line(query.survival, query.confidence, constant_amplitude=constant)


def _answer(
    library: Library, query: LineQuery, curve: Curve, line: CurveLine, levels: Floats, **values: Any
) -> dict[str, Any]:
    keys = {"library_version": curve.library_version, "library_hash": curve.library_hash}
    notices = (
        *library.simulated(curve.name or ""),
        *curve.notices(line.basis, levels),
        *curve.form_notices(query.constant_amplitude),
    )
    answer = {**values, "curve": curve.name, **keys, **jsonable(line.basis)}
    return {**jsonable(answer), "warnings": [notice.to_dict() for notice in notices]}


_BODY = {"required": True, "content": {"application/json": {"schema": assessment_schema()}}}


@api.post("/assess", openapi_extra={"requestBody": _BODY})
async def assess(request: Request, library: Loaded) -> Response:
    """Damage and life, as `fitlab assess --json` gives them. The load is in the body."""
    if request.query_params:
        raise InputError("The options of an assessment go in the JSON body, not in the address.")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                raise HTTPException(413, f"The body is larger than {MOST_BYTES // 2**20} MiB.")
    except ClientDisconnect:
        raise HTTPException(400, "The request was cut short.") from None
    answer = await run_in_threadpool(_assessed, body, library)
    return Response(json.dumps(answer, allow_nan=False), media_type="application/json")


def _assessed(body: bytearray, library: Library) -> dict[str, Any]:
    try:
        posted = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not valid JSON: {error}.") from None
    if not isinstance(posted, dict):
        raise InputError('The body must be a JSON object, such as {"curve": ..., "range": 100}.')
    case = {key: value for key, value in posted.items() if value is not None}
    about_files = case.keys() & (case_keys().keys() - POSTED_KEYS)
    if about_files or not is_inline(case.get("spectrum", {})):
        raise InputError(
            "The server reads no files. Post the load itself: a history as a list, or a "
            'spectrum as {"stress_range": [...], "count": [...]}.'
        )
    known_keys(case, POSTED_KEYS, "The body")
    return run_case(parse_case(case, "The body", Path()), library).to_dict()


@site.get("/")
def home() -> RedirectResponse:
    return RedirectResponse("docs")


@site.get("/docs")
def docs(request: Request) -> HTMLResponse:
    return HTMLResponse(api_page(request.app.openapi()))


@site.get("/reports/{name:path}")
def report(name: str, request: Request) -> FileResponse:
    """Only what lies in reports/ can be named, so nothing in the address becomes a path."""
    folder: Path = (request.app.state.project / "reports").resolve()
    for file in folder.rglob("*"):
        if file.relative_to(folder).as_posix() == (name or "index.html"):
            hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
            if not hidden and file.is_file() and file.resolve().is_relative_to(folder):
                return FileResponse(file, headers={"X-Content-Type-Options": "nosniff"})
    raise HTTPException(404, "There is no such report. `fitlab build` renders the reports.")
