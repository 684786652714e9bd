"""Fields that several of the serializers share."""

from typing import Any

from rest_framework import serializers

from surveillance.limits import MAX_CODE_LENGTH


class RootAsClass(serializers.Serializer[Any]):
    """Adds the field `class`, which Python cannot declare as an attribute."""

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "class": serializers.CharField(source="root", max_length=MAX_CODE_LENGTH)}


def username() -> "serializers.SlugRelatedField[Any]":
    return serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)
