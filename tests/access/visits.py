"""Sending the requests that the table's rows describe, and seeing what they write."""

import re
import time
from contextlib import contextmanager
from copy import deepcopy

from django.db import connection, transaction
from django.db.models import Model
from django.test import Client
from django.urls import URLResolver, reverse

from frontend.accounts.sign_in import SIGNED_IN_AT
from surveys.people.rate_limits import forget_unsaved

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
            response = getattr(self.client, method)(address, data)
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


def form_of(rule, world):
    return rule.data(world) if callable(rule.data) else rule.data
