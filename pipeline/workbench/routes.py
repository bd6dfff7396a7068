"""The requests that the page can make, and the files that it loads."""

import json
import logging
import threading
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route

from pipeline.report.page import assets
from pipeline.store.manifest import plain
from pipeline.workbench import figures, views
from pipeline.workbench.corrections import Edit
from pipeline.workbench.open_workspace import OpenWorkspace
from pipeline.workbench.review import Review
from schemas.errors import HeatrigError

_ASSETS = Path(__file__).parent / "assets"
_MEDIA = {".js": "text/javascript", ".css": "text/css"}


class Query(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    campaign: str = ""
    run: str = ""
    revision: int = -1  # of the view that the page shows
    edit: Edit | None = None
    start: float | None = None
    end: float | None = None
    quantities: list[str] | None = None
    about: list[str] = []  # the quantities of the selected reason for review
    live: bool = False
    model: str = ""
    speed: float = 0


def _questions(workspace: OpenWorkspace) -> dict[str, Callable[[Query], Any]]:
    def review(query: Query) -> Review:
        return workspace.review(query.campaign, query.run)

    def changing(change: Callable[[Review, Query], object]) -> Callable[[Query], Any]:
        def answer(query: Query) -> Any:
            found = review(query)
            found.require(query.revision)
            change(found, query)
            return views.review_view(found)

        return answer

    def traces(query: Query) -> Any:
        source = workspace.live(query.campaign, query.run) if query.live else review(query)
        return figures.traces_figure(source.outcome, query.quantities, query.start, query.end, query.about)

    def live(query: Query) -> Any:
        found = workspace.watch(query.campaign, query.run)
        news = {} if found.revision == query.revision else views.live_view(found, query.model)
        return news | {"age": found.feed.age, "is_silent": found.feed.is_silent, "has_ended": found.feed.has_ended}

    def changed(query: Query) -> Any:
        found = review(query)
        return found.changes_on_disk() | {"revision": found.revision}

    return {
        "runs": lambda _: views.runs_view(workspace),
        "review": lambda query: views.review_view(workspace.review(query.campaign, query.run, afresh=True)),
        "changed": changed,
        "traces": traces,
        "curve": lambda query: figures.curve_figure(
            review(query).outcome, *workspace.others(query.campaign, query.run)
        ),
        "edit": changing(lambda found, query: found.apply(query.edit) if query.edit else None),
        "undo": changing(lambda found, _: found.step(-1)),
        "redo": changing(lambda found, _: found.step(1)),
        "discard": changing(lambda found, _: found.discard()),
        "reapply": changing(lambda found, _: found.apply_to_new_file()),
        "save": changing(lambda found, _: found.save()),
        "live": live,
        "replay": lambda query: workspace.replay(query.campaign, query.run, query.speed),
    }


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(plain(content)), status, media_type="application/json")


def application(workspace: OpenWorkspace, token: str) -> Starlette:
    """Build the web application. It serves only the files that are listed here, so no request can name a path."""
    files = {name.removeprefix("assets/"): data for name, data in assets().items()}
    files |= {path.name: path.read_bytes() for path in _ASSETS.iterdir()}
    page = files.pop("index.html").decode().replace("{token}", token)
    one_at_a_time = threading.Lock()  # the property libraries keep state

    def asset(request: Request) -> Response:
        if (name := request.path_params["name"]) not in files:
            return Response(status_code=404)
        return Response(files[name], media_type=_MEDIA.get(Path(name).suffix))

    def endpoint(question: Callable[[Query], Any]) -> Callable[[Request], Awaitable[Response]]:
        def answer(body: bytes) -> Response:
            try:
                query = Query.model_validate_json(body)
            except ValidationError as error:
                fault = error.errors()[0]
                return _json({"refusal": f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"}, 400)
            try:
                with one_at_a_time:
                    return _json(question(query))
            except (HeatrigError, OSError) as error:
                return _json({"refusal": workspace.shortened(str(error))})
            except Exception as error:
                logging.getLogger(__name__).exception("The workbench could not answer. Please report this.")
                return _json({"refusal": f"Unexpected {type(error).__name__}: {error}. The terminal has more."}, 500)

        async def respond(request: Request) -> Response:
            return await run_in_threadpool(answer, await request.body())

        return respond

    api = [
        Route(f"/api/{name}", endpoint(question), methods=["POST"]) for name, question in _questions(workspace).items()
    ]
    return Starlette(
        routes=[
            Route("/", lambda _: HTMLResponse(page)),
            Mount(f"/{token}", routes=[Route("/assets/{name}", asset), *api]),
        ]
    )
