"""Fields that several of the serializers share."""

from typing import Any

from rest_framework import serializers


class RootAsClass(serializers.Serializer[Any]):
    """Adds the field `class`, which Python cannot declare as an attribute."""

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "class": serializers.CharField(source="root", max_length=16)}


def username() -> "serializers.SlugRelatedField[Any]":
    return serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)
