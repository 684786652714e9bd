from celery import shared_task

from exchange.listings.services import schedule


@shared_task(every=5)
def run_schedule() -> None:
    schedule.run()


@shared_task(every=10)
def record_closes() -> None:
    schedule.record_closes()
