"""Commands that save and restore all data."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from coa.cli.console import say, working
from coa.server.database import set_up_django, whereabouts

commands = typer.Typer(rich_help_panel="Run the application")


@commands.command()
def backup(
    file: Annotated[Path | None, typer.Argument(help="Where to write it. By default, a dated name here.")] = None,
) -> None:
    """Save all studies and accounts in one file. The application may keep running."""
    # The database is not upgraded first, so this also saves it before an upgrade.
    set_up_django()
    from coa.backup.saving import back_up

    file = file or Path(f"coa-backup-{datetime.now():%Y-%m-%d-%H%M%S}.jsonl.gz")
    with working("Saving"):
        counts = back_up(file)
    say(f"Saved {_contents(counts)} from {whereabouts()}. The file holds personal data and the secret key.")
    print(file)


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `coa backup` wrote, from SQLite or PostgreSQL.")],
    replace: Annotated[bool, typer.Option("--replace", help="Delete the studies and accounts there are now.")] = False,
) -> None:
    """Restore a backup: all of it, or nothing. Stop the application first."""
    set_up_django()
    from coa.backup import restoring

    with working("Restoring"):
        header, counts = restoring.restore(file, replace=replace)
    say(f"Restored {_contents(counts)} into {whereabouts()}, as of {header.made[:16].replace('T', ' ')} UTC.")


def _contents(counts: dict[str, int]) -> str:
    answers = counts.get("surveys_answer", 0) + counts.get("surveys_report", 0)
    return (
        f"the data (studies: {counts['surveys_study']:,}, answers: {answers:,}, rows in all: {sum(counts.values()):,})"
    )
