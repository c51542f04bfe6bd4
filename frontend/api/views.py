"""The API's endpoints. Each reads the one study that its token is for."""

from collections.abc import Callable, Iterable
from functools import partial, wraps
from itertools import islice
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from frontend.api.access import Refusal, endpoint_name, token_of
from frontend.api.openapi import LARGEST_PAGE, PAGE_SIZE, STUDY_FIELDS, description
from frontend.api.paging import rows_from
from frontend.web.attachments import export_attachment
from optim.errors import quoted
from surveys.exports import DICTIONARY, ROUND_FILES, ROUND_TABLES, ROUNDS
from surveys.exports.measures import diagnostics
from surveys.exports.tables import Row
from surveys.models import ApiToken, Round, Study
from surveys.people.api_tokens import record_use
from surveys.people.rate_limits import RateLimited

LAST_PAGE = 1_000_000


def endpoint(view: Callable[..., Any]) -> Callable[..., HttpResponseBase]:
    """Read-only, with JSON for an answer and for a refusal."""

    @csrf_exempt  # nothing changes, and no cookie counts
    @never_cache
    @wraps(view)
    def respond(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            if request.method not in ("GET", "HEAD"):
                raise Refusal(405, "read_only", "The API only reads. Use GET.", {"Allow": "GET, HEAD"})
            answer = view(request, **arguments)
        except RateLimited as error:
            return _refused(Refusal(429, "too_fast", str(error), {"Retry-After": str(error.retry_after)}))
        except Refusal as refusal:
            return _refused(refusal)
        return answer if isinstance(answer, HttpResponseBase) else JsonResponse(answer)

    return respond


def _refused(refusal: Refusal) -> HttpResponse:
    body = {"error": {"code": refusal.code, "message": str(refusal)}}
    return JsonResponse(body, status=refusal.status, headers=refusal.headers)


def _missing(message: str) -> Refusal:
    return Refusal(404, "not_found", message)


def _whole_number(request: HttpRequest, name: str, default: int, most: int) -> int:
    text = request.GET.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= most):
        raise Refusal(400, "bad_request", f"{name}: should be a whole number from 1 to {most:,}, not {quoted(text)}.")
    return int(text)


def _page(request: HttpRequest, rows: Iterable[Row]) -> Row:
    return _page_from(request, lambda start: islice(rows, start, None))


def _page_from(request: HttpRequest, rows_from_index: Callable[[int], Iterable[Row]]) -> Row:
    if unknown := request.GET.keys() - {"page", "page_size"}:
        raise Refusal(400, "bad_request", f"Unknown parameter {quoted(min(unknown))}. There are page and page_size.")
    number = _whole_number(request, "page", 1, LAST_PAGE)
    size = _whole_number(request, "page_size", PAGE_SIZE, LARGEST_PAGE)
    found = list(islice(rows_from_index((number - 1) * size), size + 1))
    following = request.build_absolute_uri(f"?page={number + 1}&page_size={size}") if len(found) > size else None
    return {"results": found[:size], "next": following}


def _token_for(request: HttpRequest, slug: str) -> ApiToken:
    token = token_of(request)
    if token.study.slug != slug:
        raise _missing(f"This token reads only the study {quoted(token.study.slug)}.")
    return token


def _finished(study: Study, number: int) -> Round:
    if found := study.rounds.filter(number=number, status=Round.Status.DONE).first():
        return found
    raise _missing(f"The study has no finished round {number}.")


def _link(request: HttpRequest, name: str, *arguments: object) -> str:
    return request.build_absolute_uri(reverse(f"api:{name}", args=arguments))


def _described(request: HttpRequest, study: Study) -> Row:
    return {name: getattr(study, name) for name in STUDY_FIELDS} | {"rounds": _link(request, "rounds", study.slug)}


@endpoint
def index(request: HttpRequest) -> Row:
    return {name: _link(request, name) for name in ("studies", "dictionary", "openapi")}


@endpoint
def openapi(request: HttpRequest) -> Row:
    return description(reverse("api:index").rstrip("/"))


@endpoint
def dictionary(request: HttpRequest) -> Row:
    return _page(request, DICTIONARY.rows(None))


@endpoint
def studies(request: HttpRequest) -> Row:
    return _page(request, [_described(request, token_of(request).study)])


@endpoint
def study(request: HttpRequest, slug: str) -> Row:
    return _described(request, _token_for(request, slug).study)


@endpoint
def rounds(request: HttpRequest, slug: str) -> Row:
    return _page(request, ROUNDS.rows(_token_for(request, slug).study))


@endpoint
def one_round(request: HttpRequest, slug: str, number: int) -> Row:
    return {
        "diagnostics": diagnostics(_finished(_token_for(request, slug).study, number)),
        "tables": {name: _link(request, "table", slug, number, name) for name in ROUND_TABLES},
        "files": {name: _link(request, "file", slug, number, name) for name in ROUND_FILES},
    }


@endpoint
def table(request: HttpRequest, slug: str, number: int, name: str) -> Row:
    token = _token_for(request, slug)
    if name not in ROUND_TABLES:
        raise _missing(f"There is no table {quoted(name)}. There are: {', '.join(ROUND_TABLES)}.")
    page = _page_from(request, partial(rows_from, ROUND_TABLES[name], _finished(token.study, number)))
    if ROUND_TABLES[name].personal and page["results"]:
        purpose = f"to read {len(page['results']):,} rows of the {name} of round {number}"
        record_use(token, purpose, endpoint_name(request))
    return page


@endpoint
def file(request: HttpRequest, slug: str, number: int, name: str) -> HttpResponseBase:
    token = _token_for(request, slug)
    if name not in ROUND_FILES:
        raise _missing(f"There is no file {quoted(name)}. There are: {', '.join(ROUND_FILES)}.")
    response = export_attachment(ROUND_FILES[name], _finished(token.study, number), f"{slug}-round-{number}-{name}")
    if ROUND_FILES[name].personal:
        record_use(token, f"to download {name} of round {number}", endpoint_name(request))
    return response


@endpoint
def unknown(request: HttpRequest, path: str) -> Row:
    raise _missing(f"There is no such address. All but files end in a slash; see {_link(request, 'openapi')}.")
