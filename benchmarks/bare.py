"""The baseline: a Django view that inserts one row. No middleware, session, form or template.

It has the application's database settings, and its server with as many processes and threads.
"""

import sys
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection, models
from django.http import HttpRequest, HttpResponse
from django.urls import path

from coa.server import processes, web
from coa.settings import DATABASES

settings.configure(DATABASES=DATABASES, ROOT_URLCONF=__name__, ALLOWED_HOSTS=["127.0.0.1"])
application = get_wsgi_application()


class Row(models.Model):
    value = models.FloatField()

    class Meta:
        app_label = "bare"

    def __str__(self) -> str:
        return str(self.value)


def insert(request: HttpRequest) -> HttpResponse:
    Row(value=1).save()
    return HttpResponse(headers={"Content-Length": "0"})


urlpatterns = [path("", insert)]


class Server(web.Server):
    def load(self) -> Any:
        return application


if __name__ == "__main__":
    with connection.schema_editor() as editor:
        editor.create_model(Row)
    connection.close()
    Server(processes.listen("127.0.0.1", int(sys.argv[1])).detach(), processes.web_processes()).run()
