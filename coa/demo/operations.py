"""The example of each operations planner. The worker solves them after the start, whenever no round waits."""

from django.db import transaction

from optim import kinds
from surveys.models import Member, Study
from surveys.operations.launch import start_example
from surveys.operations.models import Run


@transaction.atomic
def stage_operations(study: Study) -> None:
    planner = study.members.filter(role=Member.Role.PLANNER).select_related("user").order_by("pk").first()
    if planner and not Run.objects.exists():
        for kind in kinds.OPERATIONS:
            start_example(kind, planner.user, study)
