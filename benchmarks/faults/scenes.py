"""The faults. Each returns a sentence on what happened, and raises if that is not what should."""

import gzip
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from aiosmtpd.controller import Controller
from django.core.mail import send_mail, send_mass_mail
from django.db import connection
from django.urls import reverse

from benchmarks.big_study import build_study
from benchmarks.crowd import Crowd, Visitor, enrol, lost, signed_in
from benchmarks.faults.disk import files_limited, filled
from benchmarks.installation import Installation, family
from benchmarks.services import wait_for
from optim.fleet.generate import generate
from surveys.jobs.queue import cancel
from surveys.models import Answer, QueuedMail, Round, RoundInputs
from surveys.operations import launch as operations
from surveys.operations.models import Run
from surveys.people.accounts import create_account

ROUND_SECONDS = 600
NEEDS_SERVERS = "Skipped: this set-up has none"
EMPTY_LOG = "PRAGMA wal_checkpoint(TRUNCATE)"


class Stage:
    def __init__(self, installation: Installation, disk: Path | None, smtp: Controller) -> None:
        self.site, self.disk, self.smtp = installation, disk, smtp
        users = [create_account(f"planner{n}@example.org", "only for this run", is_staff=True) for n in range(2)]
        self.study = build_study(sites=100, citizens=600)
        for user in users:
            self.study.members.create(user=user, role="planner")
        self.planners = [Visitor(installation.url, signed_in(user)) for user in users]
        self.workers = [installation.start("coa", "worker") for _ in range(2 if installation.postgresql else 1)]
        self.server = installation.serve("--no-worker")
        installation.wait_until_well()

    def press(self, planner: Visitor) -> None:
        assert planner.post(reverse("admin:launch", args=[self.study.pk]), {}).status_code == 302

    def launch(self) -> Round:
        self.press(self.planners[0])
        launched = self.study.rounds.latest("number")
        assert launched.active
        return launched

    def midway(self, launched: Round) -> Round:
        under_way = Round.objects.filter(pk=launched.pk, status="running", progress__gt=0.05)
        wait_for("the round to get going", under_way.exists, ROUND_SECONDS)
        return launched

    def finished(self, launched: Round) -> Round:
        ended = Round.objects.filter(pk=launched.pk, finished__isnull=False)
        found = wait_for("the round's end", ended.first, ROUND_SECONDS)
        assert found.status == "done", found.failure
        assert found.results.chosen_sites[0].label in self.planners[0].get(found.get_absolute_url()).text
        return found

    def crowd(self) -> Crowd:
        return Crowd(self.site.url, self.study)

    def two_planners(self) -> str:
        before, together = self.study.rounds.count(), threading.Barrier(8)
        [cookies] = enrol(self.study, 1, 1).values()

        def press(number: int) -> None:
            planner = Visitor(self.site.url, self.planners[number % 2].cookies)
            together.wait()
            self.press(planner)

        with ThreadPoolExecutor(8) as pool:
            list(pool.map(press, range(8)))
        assert self.study.rounds.count() == before + 1
        first = self.midway(self.study.rounds.latest("number"))
        late = Answer.objects.get(question=Visitor(self.site.url, cookies).answer(self.study).question)
        assert self.finished(first).last_answer < late.pk <= self.finished(self.launch()).last_answer
        return "Eight presses at once made one round. An answer given during it counted in the next"

    def workers_busy(self) -> str:
        problem = json.dumps(generate("huge", 0).as_json()).encode()
        owner = self.study.members.earliest("pk").user
        runs = [Run(owner=owner, kind="fleet", seconds=operations.LONGEST_SOLVE) for _ in self.workers]
        for run in runs:
            operations.save_draft(run, {"problem.json": problem})
            operations.start(run)
        running = Run.objects.filter(status="running")
        wait_for("every task process to be busy", lambda: running.count() == len(runs), ROUND_SECONDS)
        launched = self.launch()
        began = time.monotonic()
        wait_for("the round's start", Round.objects.filter(pk=launched.pk, attempts=1).exists, ROUND_SECONDS)
        waited = time.monotonic() - began
        self.finished(launched)
        assert running.count() == len(runs)
        cancel(running)  # deleting them would leave free pages, which put off a full disk
        return f"With a ten-minute operations run in every task process, a round started after {waited:.1f} s"

    def worker_killed(self) -> str:
        launched = self.midway(self.launch())
        for worker in self.workers:
            self.site.kill(worker)
        launched.refresh_from_db()
        assert (launched.status, launched.plan, launched.questions.count()) == ("running", {}, 0)
        assert not RoundInputs.objects.filter(round=launched).exists()
        self.workers = [self.site.start("coa", "worker") for _ in self.workers]
        assert self.finished(launched).attempts == 2
        self.finished(self.launch())
        return "Nothing of the round showed. It ran again by itself, and so did the next"

    def worker_stopped(self) -> str:
        launched = self.midway(self.launch())
        for worker in self.workers:
            worker.terminate()
        assert all(worker.wait(30) == 0 for worker in self.workers)
        assert self.site.health()["worker"] == "silent"
        self.workers = [self.site.start("coa", "worker") for _ in self.workers]
        self.finished(launched)
        return "It left within seconds, and the round ran again once it was back"

    def server_killed(self) -> str:
        with self.crowd() as crowd:
            for _ in range(3):
                crowd.wait_for_answers(40)
                self.site.kill(self.server)
                self.server = self.site.serve("--no-worker")
            crowd.wait_for_answers()
        assert not lost(crowd.acknowledged)
        assert set(crowd.refusals) == {0}, crowd.refusals

        orphans = family(self.server)[1:]
        self.server.kill()
        wait_for("the orphans to leave", lambda: all(map(_has_ended, orphans)), 20)
        self.server = self.site.serve("--no-worker")
        return f"Killed three times: all {len(crowd.acknowledged)} acknowledged answers are there"

    def redis_away(self) -> str:
        if not self.site.redis:
            return NEEDS_SERVERS
        with self.crowd() as crowd:
            self.site.redis.stop()
            launched = self.launch()
            crowd.wait_for_answers()
            assert self.site.health()["queue"] == "unreachable"
        assert not crowd.refusals, crowd.refusals
        self.finished(launched)
        self.site.redis.start()
        launched = self.midway(self.launch())
        self.site.redis.stop()
        self.finished(launched)
        self.site.redis.start()
        self.finished(self.launch())
        self.site.wait_until_well()
        return "No page failed. A round ran without Redis, and the next outlasted its second crash"

    def database_away(self) -> str:
        if not self.site.postgresql:
            return NEEDS_SERVERS
        crowd = self.crowd()
        launched = self.midway(self.launch())
        with crowd:
            crowd.wait_for_answers()
            self.site.postgresql.stop()
            connection.close()
            wait_for("some refusals", lambda: crowd.refusals.total() > 200)
            assert self.site.health()["database"] == "unreachable"
            assert "cannot reach our database" in crowd.last_refusal
            self.site.postgresql.start()
            crowd.wait_for_answers()
        assert set(crowd.refusals) == {503}, crowd.refusals
        assert not lost(crowd.acknowledged)
        self.finished(launched)
        self.site.wait_until_well()
        return "Pages said so with status 503, then worked again. No answer was lost, and the round under way finished"

    def disk_full(self) -> str:
        if self.site.postgresql:
            # With no room for a new segment of its log, PostgreSQL shuts down: that is the other fault.
            for statement in ("SELECT pg_switch_wal()", "CHECKPOINT"):
                connection.cursor().execute(statement)
        if self.disk:
            how, full = "A full disk", filled(self.disk)
        elif self.site.postgresql:
            return "Skipped: it needs the right to mount a small disk"
        else:
            processes = [each for process in (self.server, *self.workers) for each in family(process)]
            how, full = "A limit on file size", files_limited(processes, 4096)
        # The crowd starts late, or it might use up its questions while the round waits for a worker.
        crowd = self.crowd()
        launched = self.midway(self.launch())
        if not self.site.postgresql:
            # A long log has room inside it for more answers than the crowd has questions.
            wait_for("an empty log", lambda: not connection.cursor().execute(EMPTY_LOG).fetchone()[0])
        with crowd:
            crowd.wait_for_answers()
            with full:
                wait_for("some refusals", lambda: crowd.refusals.total() > 100)
                assert "run out of storage space" in crowd.last_refusal
                assert self.planners[0].get(self.study.get_absolute_url()).status_code == 200
            crowd.wait_for_answers()
        assert set(crowd.refusals) == {503}, crowd.refusals
        assert not lost(crowd.acknowledged)
        self.finished(launched)
        self.site.wait_until_well()
        return f"{how}: saving said so with status 503, then worked again. No answer was lost, and the round finished"

    def mail(self) -> str:
        send_mass_mail([("Notice", "A new round", None, [f"{n}@example.org"]) for n in range(2000)])
        wait_for("the workers' complaint", lambda: "SMTP server takes none" in self.site.log.read_text())
        launched, mailbox = self.launch(), self.smtp.handler
        self.smtp.start()
        try:
            wait_for("the first notices", lambda: "Notice" in mailbox)
            send_mail("Code", "123456", None, ["citizen@example.org"])
            began, ahead = time.monotonic(), len(mailbox)
            wait_for("the code", lambda: "Code" in mailbox)
            seconds = time.monotonic() - began
            assert mailbox.index("Code") <= ahead + 2 * len(self.workers) < 2000
            self.finished(launched)
            wait_for("an empty outbox", lambda: not QueuedMail.objects.exists(), ROUND_SECONDS)
        finally:
            self.smtp.stop()
        assert mailbox.count("Notice") == 2000
        return f"2,000 notices waited for the SMTP server, and each left once. A code overtook them in {seconds:.1f} s"

    def backup(self) -> str:
        saved = self.site.folder / "saved.gz"
        shown = self.finished(self.launch())
        with self.crowd() as crowd:
            crowd.wait_for_answers()
            earlier = {given.question for given in crowd.acknowledged[:]}
            self.site.run("backup", saved)
        assert not crowd.refusals, crowd.refusals
        with Installation("sqlite" if self.site.postgresql else "postgresql") as other:
            other.run("restore", saved)
            other.run("backup", other.folder / "again.gz")
            tables = _tables(other.folder / "again.gz")
            assert tables == _tables(saved)
            assert earlier <= {row["question_id"] for row in tables["surveys_answer"]}
            other.serve("--no-worker")
            # The same session, so the secret key has come along too.
            planner = Visitor(other.url, self.planners[0].cookies)
            plan = f"{shown.get_absolute_url()}plan.csv"
            assert planner.get(plan).content == self.planners[0].get(plan).content
            assert shown.results.chosen_sites[0].label in planner.get(plan).text
            Visitor(other.url, crowd.visitors[0].cookies).answer(self.study)
        rows = sum(map(len, tables.values()))
        return f"Saved under load and restored on the other database: the same {rows:,} rows, plan and sign-ins"


def _has_ended(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _tables(backup: Path) -> dict[str, list[dict[str, object]]]:
    """Without Django's lists of installed models, to which the set-up with Redis adds one."""
    tables: dict[str, list[dict[str, object]]] = {}
    lines = map(json.loads, gzip.decompress(backup.read_bytes()).splitlines()[1:-1])
    for head in lines:
        rows = [dict(zip(head["columns"], next(lines), strict=True)) for _ in range(head["rows"])]
        if head["table"] not in ("auth_permission", "django_content_type"):
            tables[head["table"]] = sorted(rows, key=lambda row: str(row[head["columns"][0]]))
    return tables
