"""The studies' periodic task. Being periodic, it has a thread of its own, and takes no other task's."""

from exchange.console.periodic import periodic
from exchange.studies import running


@periodic(seconds=10)
def run_studies() -> bool:
    return running.run_next()
