"""Walks every route as every kind of person, and holds what happens against the table."""

import re
import time
from contextlib import contextmanager
from copy import deepcopy
from itertools import product

import pytest
from django.db import connection, transaction
from django.db.models import Model
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from frontend.accounts.sign_in import SIGNED_IN_AT
from surveys.audit import NO_MESSAGE
from surveys.models import AuditEntry
from surveys.people.rate_limits import forget_unsaved
from tests.access.table import TABLE
from tests.access.world import PEOPLE, PRIVATE, build_world

WRITE = re.compile(r'\s*(INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM) "?(\w+)')
# Counting requests and keeping a session change nobody's data.
BOOKKEEPING = {"django_session", "surveys_tally"}


def routes(patterns, namespace="", outer=()):
    """Each route's name, and the names of its arguments."""
    for one in patterns:
        arguments = (*outer, *one.pattern.regex.groupindex)
        if isinstance(one, URLResolver):
            yield from routes(one.url_patterns, namespace + (f"{one.namespace}:" if one.namespace else ""), arguments)
        else:
            yield f"{namespace}{one.name or one.pattern}", arguments


def test_the_table_covers_every_route():
    names = [name for name, _ in routes(get_resolver().url_patterns)]
    assert len(names) == len(set(names)), "Two routes share a name, so one would go untested."
    assert set(names) == {name for name, _ in TABLE}, "Say in tests/access/table.py who may use each route."


class Visitor:
    def __init__(self, world, person):
        secret = world.secrets.get(person)
        self.client = Client(raise_request_exception=False, headers=secret and {"Authorization": f"Bearer {secret}"})
        if person in world.users:
            self.client.force_login(world.users[person])
            session = self.client.session
            session[SIGNED_IN_AT] = int(time.time())
            session.save()
        self.cookies = self.client.cookies

    def send(self, method, address, data):
        """The response, and the tables that were written to."""
        written = set()

        def watch(execute, sql, params, many, context):
            result = execute(sql, params, many, context)
            if (write := WRITE.match(sql)) and (write[1].startswith("INSERT") or context["cursor"].rowcount):
                written.add(write[2])
            return result

        self.client.cookies = deepcopy(self.cookies)
        forget_unsaved()
        with connection.execute_wrapper(watch):
            response = self.client.post(address, data) if method == "post" else self.client.get(address)
        return response, written - BOOKKEEPING


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def address_of(name, arguments, rule, world, study):
    values = {"study_key": study.pk, "slug": study.slug, "number": 1}
    for argument, word in rule.at.items():
        found = vars(world).get(word, word)
        values[argument] = found.pk if isinstance(found, Model) else found
    return reverse(name, kwargs={argument: values[argument] for argument in arguments})


def faults(visitor, person, method, address, rule, world, allowed):
    data = (rule.data(world) if callable(rule.data) else rule.data) if method == "post" else None
    response, written = visitor.send(method, address, data or {})
    status, target = response.status_code, response.get("Location", "")
    # Some pages that are open to all lead on to signing in, but only a refusal offers the way back.
    to_sign_in = "/login/?next=" in target or (target.endswith("/login/") and not allowed)
    refused = status in (401, 403, 404, 405) or to_sign_in
    # The health check rightly reports that no worker runs here.
    if status >= 500 and not (status == 503 and address.startswith("/health")):
        yield f"fails with {status}"
    elif refused == allowed:
        yield f"should be {'allowed' if allowed else 'refused'}, but gets {status} {target}"
    if not allowed and written:
        yield f"writes to {sorted(written)}"
    if person != "citizen" and any(secret.encode() in response.content for secret in PRIVATE):
        yield "shows what is the citizen's own"
    if allowed and data is not None:
        if not written - {AuditEntry._meta.db_table}:
            yield "changes nothing, so the table's form proves nothing"
        elif address.startswith("/admin/") and rule.audited:
            entry = AuditEntry.objects.filter(kind="change", user=world.users[person]).first()
            if entry is None or entry.text == NO_MESSAGE:
                yield "is not in the audit log with a message"


@pytest.mark.django_db
def test_everyone_can_do_what_the_table_says_and_no_more():
    world, arguments, found = build_world(), dict(routes(get_resolver().url_patterns)), []
    visitors = {person: Visitor(world, person) for person in PEOPLE}
    for name, rule in TABLE:
        address = address_of(name, arguments[name], rule, world, vars(world)[rule.study])
        tries = [(person, address, True) for person in PEOPLE]
        if name.startswith("admin:") and {"study_key"} < {one for one in arguments[name] if one.endswith("key")}:
            # Their own study in the address, with one of this study's rows.
            tries.append(("outside_planner", address_of(name, arguments[name], rule, world, world.elsewhere), False))
        with undone():
            if rule.given:
                rule.given(world)
            for (person, where, by_table), method in product(tries, ("get", "post")):
                allowed = by_table and person in getattr(rule, method)
                with undone():
                    seen = faults(visitors[person], person, method, where, rule, world, allowed)
                    found += [f"{method.upper()} {name} ({where}) as {person} {fault}" for fault in seen]
    assert not found, "\n".join(found)
