"""The dashboard and the draft report of a large study, beside those of one a tenth of its size."""

import time

from benchmarks.common import header, options, row, scratch_database

PAGES = {"Dashboard": "", "Draft report": "reports/draft/1/"}
REPEATS = 3


def measure(sites: int, citizens: int) -> None:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from benchmarks.big_study import build_study
    from surveys.jobs import kinds
    from surveys.jobs.attempt import attempt_job
    from surveys.people.accounts import create_account
    from surveys.rounds.launch import launch_round

    planner, client = create_account("planner@example.org", "not used", is_staff=True), Client(SERVER_NAME="localhost")
    client.force_login(planner)
    header("Sites", "Citizens", "Answers", "Page", "Queries", "CPU seconds", "kB, compressed")
    for part in (10, 1):
        # A page costs the same whichever surrogate made the plan, so the quickest makes it.
        study = build_study(sites // part, citizens // part, districts=12, surrogate="none")
        study.members.create(user=planner, role="planner")
        attempt_job(kinds.ROUND, launch_round(study, None).pk)
        for name, page in PAGES.items():
            seconds = []
            for _ in range(REPEATS):
                began = time.process_time()
                with CaptureQueriesContext(connection) as queries:
                    response = client.get(study.dashboard_url + page, headers={"Accept-Encoding": "gzip"})
                seconds.append(time.process_time() - began)
                assert response.status_code == 200
            figures = len(queries), f"{min(seconds):.2f}", len(response.content) // 1000
            row(sites // part, citizens // part, study.answers().count(), name, *figures)


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument("--sites", type=int, default=2000)
    parser.add_argument("--citizens", type=int, default=20_000)
    chosen = parser.parse_args()
    with scratch_database():
        measure(chosen.sites, chosen.citizens)


if __name__ == "__main__":
    main()
