"""The way down from a figure to the rows behind it."""

from urllib.parse import urlencode

from django.urls import reverse

from exchange.studies.models import Share


def down(page: str, study_id: int, root: str = "", **filters: str) -> str:
    query = urlencode({name: value for name, value in {"class": root, **filters}.items() if value})
    return reverse(f"studies:{page}", args=[study_id]) + f"?{query}" * bool(query)


def behind(share: Share) -> str:
    return down("differences", share.study_id, share.root, participant=share.participant, role=share.role)
