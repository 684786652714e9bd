"""Fields that several bodies share."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile
from rest_framework import serializers

from exchange.accounts.models import Firm, Participant
from exchange.accounts.rest import Body
from exchange.listings import roots
from exchange.listings.models import CrowdArea
from membership.services.common import MAX_TEXT

MAX_INTEGER = 2**31 - 1  # PostgreSQL's.


def text(*, required: bool = True) -> serializers.CharField:
    return serializers.CharField(max_length=MAX_TEXT, required=required, allow_blank=not required)


def symbols(**kwargs: Any) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=roots.MAX_SYMBOL_LENGTH), max_length=roots.MAX_ROOTS, **kwargs
    )


def participant_code() -> serializers.SlugRelatedField[Participant]:
    return serializers.SlugRelatedField(slug_field="code", queryset=Participant.objects.select_related("firm"))


def firm_code() -> serializers.SlugRelatedField[Firm]:
    return serializers.SlugRelatedField(slug_field="code", queryset=Firm.objects.all())


def crowd_area_name(**kwargs: Any) -> serializers.SlugRelatedField[CrowdArea]:
    return serializers.SlugRelatedField(slug_field="name", queryset=CrowdArea.objects.all(), **kwargs)


def number(**kwargs: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_INTEGER, **kwargs)


def contents_of(upload: "UploadedFile[bytes]") -> tuple[bytes, str]:
    return upload.read(), upload.name or ""


class Reason(Body):
    reason = text()


class OptionalReason(Body):
    reason = text(required=False)
