"""What joining and confirming cost as a town signs up, and the largest batch of codes. Times are CPU time."""

import os
import tempfile
import time
from collections.abc import Callable
from typing import Any

from benchmarks.common import header, options, row

JOINS = 30


def milliseconds(work: Callable[[], Any], times: int = 1) -> float:
    began = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - began) / times * 1000


def measure(sizes: list[int], codes: int) -> None:
    from django.contrib.auth import hashers

    from surveys.models import Citizen, Study, User
    from surveys.people.addresses import give_address
    from surveys.people.codes import draw_batch, save_batch
    from surveys.people.counting import recount
    from surveys.people.joining import create_guest, enrol
    from surveys.people.rate_limits import count_use
    from surveys.people.retention import tidy_up

    study = Study.objects.create(name="Town", budget=1)

    def join_and_confirm() -> None:
        guest = create_guest()
        enrol(study, guest)
        give_address(guest, f"{guest.username}@example.org")

    header("Accounts", "Join and confirm, ms", "Recount everyone, ms", "Tidy up with nothing due, ms")
    for size in sorted(sizes):
        # Every other one is a guest.
        addresses = {number: f"{number}@example.org" * (number % 2) for number in range(User.objects.count(), size)}
        users = User.objects.bulk_create(
            User(username=str(number), email=email, mailbox=email) for number, email in addresses.items()
        )
        Citizen.objects.bulk_create(Citizen(study=study, user=user, confirmed=bool(user.email)) for user in users)
        costs = (
            milliseconds(join_and_confirm, JOINS),
            milliseconds(lambda: recount(study.citizens.all())),
            milliseconds(tidy_up),
        )
        row(f"{size:,}", *(f"{cost:,.0f}" for cost in costs))

    print()
    header("Step", "ms")
    row(f"Make {codes:,} personal codes", f"{milliseconds(lambda: save_batch(draw_batch(study, 'All', codes))):,.0f}")
    citizens = iter(range(10_000))
    row("Count one answer", f"{milliseconds(lambda: count_use('answer', next(citizens) // 100), 10_000):.3f}")
    for name, hasher in (("Argon2id", "argon2"), ("PBKDF2, Django's default", "pbkdf2_sha256")):
        cost = milliseconds(lambda: hashers.make_password("a password", hasher=hasher), 5)  # noqa: B023
        row(f"Hash a password: {name}", f"{cost:.0f}")


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument("--accounts", type=int, nargs="+", default=[1000, 100_000])
    parser.add_argument("--codes", type=int, default=100_000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        from coa.environment import forget_installation

        forget_installation()
        os.environ["COA_DATA_DIR"] = folder
        from coa.server.database import open_database

        open_database()
        measure(given.accounts, given.codes)


if __name__ == "__main__":
    main()
