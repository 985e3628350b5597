"""The routes, and the checks that every request must pass first."""

import hashlib
import hmac
from collections.abc import Collection
from importlib import resources
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from masscert.fix.values import shown, to_int
from masscert.web.board import Board, Refusal
from masscert.web.state import Answer, Retry

MOST_BODY_BYTES = 64 * 1024
_PAGE_FILES = {
    "": ("page.html", "text/html"),
    "page.js": ("page.js", "text/javascript"),
    "page.css": ("page.css", "text/css"),
}
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}
_Body = TypeVar("_Body", bound=BaseModel)


def digest_of(token: str) -> str:
    """Only this is kept of a token, so that the saved progress does not hold the link."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _refused(status: int, text: str) -> Response:
    return JSONResponse({"error": text}, status)


class _Guard:
    """The token is the first part of the path."""

    def __init__(self, app: ASGIApp, digests: Collection[str]) -> None:
        self._app, self._digests = app, digests

    def _refusal(self, scope: Scope) -> Response | None:
        given, headers = digest_of(scope["path"].removeprefix("/").partition("/")[0]), Headers(scope=scope)
        if not sum(hmac.compare_digest(given, digest) for digest in self._digests):
            return _refused(403, "The token is wrong or missing. Use the whole link that the host sent you.")
        # The scheme is not compared, since a proxy in front of us may be the one that speaks TLS.
        if "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host"):
            return _refused(403, "The request's Origin is not this page.")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, with_headers)


async def _read(request: Request, kind: type[_Body]) -> _Body:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BODY_BYTES:
            raise Refusal(413, f"The body is longer than {MOST_BODY_BYTES} bytes.")
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        place = shown(".".join(map(str, first["loc"]))) + ": " if first["loc"] else ""
        raise Refusal(400, f"The body is not the JSON that is due. {place}{first['msg']}.") from None


def _json(model: BaseModel) -> Response:
    return Response(model.model_dump_json(), media_type="application/json")


def _on_error(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _refused(error.status_code, f"{error.detail}. The manual's page for members lists the API.")
    return (
        _refused(error.status, str(error)) if isinstance(error, Refusal) else _refused(400, "The body was cut short.")
    )


def build_app(board: Board, digests: Collection[str]) -> ASGIApp:
    async def page(request: Request) -> Response:
        if (known := _PAGE_FILES.get(request.path_params.get("name", ""))) is None:
            raise HTTPException(404)
        content = (resources.files("masscert.web") / "page" / known[0]).read_bytes()
        return Response(content, media_type=known[1], headers={"Content-Security-Policy": _PAGE_POLICY})

    async def state(request: Request) -> Response:
        return _json(board.state)

    async def messages(request: Request) -> Response:
        if (after := to_int(request.query_params.get("after", "0"))) is None or after < 0:
            raise Refusal(400, '"after" must be 0, or the "next" of an earlier answer.')
        return _json(board.messages(after))

    async def answer(request: Request) -> Response:
        board.take_answer(await _read(request, Answer))
        return JSONResponse({})

    async def retry(request: Request) -> Response:
        board.take_retry((await _read(request, Retry)).scenario)
        return JSONResponse({})

    async def close(request: Request) -> Response:
        board.close()
        return JSONResponse({})

    async def report(request: Request) -> Response:
        path = board.files.get(request.path_params["name"])
        if path is None or not path.is_file():
            raise Refusal(404, "There is no such file. The state lists the report's files, once it is finished.")
        return FileResponse(path, filename=None if path.suffix == ".html" else path.name)

    routes = [
        Route("/", page),
        Route("/{name}", page),
        Route("/api/state", state),
        Route("/api/messages", messages),
        Route("/api/answer", answer, methods=["POST"]),
        Route("/api/retry", retry, methods=["POST"]),
        Route("/api/close", close, methods=["POST"]),
        Route("/report/{name}", report),
    ]
    handlers = dict.fromkeys((HTTPException, Refusal, ClientDisconnect), _on_error)
    return _Guard(Starlette(routes=[Mount("/{token}", routes=routes)], exception_handlers=handlers), digests)
