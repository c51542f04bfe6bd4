"""Whose answers a request gives. Pages go through these, never through `request.user`."""

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from frontend.accounts.sign_in import SessionEnded, device_of, visitor_account
from frontend.web.sessions import TRACKED
from surveys.fastsql import queries
from surveys.models import Citizen, Member, Study
from surveys.people.joining import enrol

# In a clerk's session: the keys of the study and the citizen whose answers they are entering.
ENTERING = "entering"
DESK_ROLES = [Member.Role.CLERK, Member.Role.PLANNER]


def own_citizens(request: HttpRequest) -> dict[str, int] | None:
    """Filters on `Citizen` for those that the request may answer as. For a citizen it reads only the session."""
    if entering := request.session.get(ENTERING):
        study, citizen = entering
        if Member.objects.filter(study=study, user=request.user.pk, role__in=DESK_ROLES).exists():
            return {"pk": citizen}
        return None
    if TRACKED in request.session and SESSION_KEY in request.session:
        return {"user_id": int(request.session[SESSION_KEY])}
    return {"user_id": request.user.pk} if request.user.is_authenticated else None


def citizen_for(request: HttpRequest, study: Study) -> Citizen | None:
    """The visitor's part in the study, or for a clerk the person whose form is being entered."""
    known = _known(request)
    if study.pk not in known:
        own = own_citizens(request)
        known[study.pk] = _find(study, own) if own else None
    return known[study.pk]


def answer_as(request: HttpRequest, citizen: Citizen) -> None:
    """Make this the visitor's part in its study, for the rest of the request."""
    _known(request)[citizen.study_id] = citizen


def join(request: HttpRequest, study: Study) -> Citizen:
    """The visitor's part in the study, made if need be. A stranger gets a guest account, and confirms it later."""
    citizen = citizen_for(request, study)
    if citizen is None:
        if request.session.get(ENTERING):
            raise PermissionDenied("Finish the form that you are entering first.")
        refuse_ended_session(request)  # a new guest would split their answers, or outlive their erasure
        citizen = _known(request)[study.pk] = enrol(study, visitor_account(request), device_of(request))
    return citizen


def refuse_ended_session(request: HttpRequest) -> None:
    """Stop a form whose sender has been signed out or erased since. They get a page that says so."""
    if _was_signed_in(request) and not request.user.is_authenticated:
        raise SessionEnded


def _was_signed_in(request: HttpRequest) -> bool:
    """Whether the browser holds an account's session, or one that the server has ended."""
    if not request.COOKIES.get(settings.SESSION_COOKIE_NAME):
        return False
    return SESSION_KEY in request.session or request.session.session_key is None


def _find(study: Study, own: dict[str, int]) -> Citizen | None:
    if "user_id" in own:
        citizen = queries.citizen_of_account(study.pk, own["user_id"])
    else:
        citizen = study.citizens.filter(**own).first()
    if citizen:
        citizen.study = study
    return citizen


def _known(request: HttpRequest) -> dict[int, Citizen | None]:
    """The citizens that this request has looked up so far, by study."""
    return vars(request).setdefault("_citizens", {})
