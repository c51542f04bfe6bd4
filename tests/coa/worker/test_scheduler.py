import threading
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.module_loading import import_string

from coa.worker.scheduler import CHORES, Scheduler
from surveys.models import Chore, Pulse

pytestmark = pytest.mark.django_db(transaction=True)
done, release = [], threading.Event()


def quick():
    done.append("quick")


def slow():
    done.append("slow")
    release.wait(30)


def broken():
    raise ValueError


def ticker(name, **seconds):
    Pulse.objects.create(name=name, seen=timezone.now())
    return Scheduler(name, {f"{__name__}.{chore}": every for chore, every in seconds.items()})


def finish(ticker, *chores):
    for chore in chores:
        ticker.threads[f"{__name__}.{chore}"].join()


@pytest.fixture(autouse=True)
def _nothing_done():
    done.clear()
    release.clear()


def test_each_chore_is_done_once_whatever_the_others_do():
    first, second = (ticker(name, broken=60, slow=0, quick=60) for name in ("first", "second"))
    first.tick()
    finish(first, "broken", "quick")
    first.tick()
    second.tick()
    assert second.threads == {}
    assert [chore.name for chore in Chore.objects.filter(failing=True)] == [f"{__name__}.broken"]

    Pulse.objects.filter(name="first").update(seen=timezone.now() - timedelta(minutes=2))
    second.tick()
    release.set()
    finish(first, "slow")
    finish(second, "slow")
    assert sorted(done) == ["quick", "slow", "slow"]


def test_the_real_chores_run(answered):
    for name in CHORES:
        import_string(name)()
    answered.refresh_from_db()
    assert (answered.state, answered.answers().count(), answered.rounds.count()) == ("open", 2, 0)
