from celery import shared_task

from membership.services import schedule


@shared_task(every=10)
def run_due() -> None:
    schedule.run_due()
