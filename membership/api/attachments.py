"""The answer to attaching documents."""

from typing import Any

from rest_framework import serializers as s

from exchange.accounts.rest import Body
from membership.api.application_shapes import DocumentSerializer


class RefusedFileSerializer(Body):
    name = s.CharField()
    code = s.CharField()
    message = s.CharField()


class AttachmentSerializer(DocumentSerializer):
    """The first document that was attached, with what became of every file."""

    attached = DocumentSerializer(many=True, read_only=True)
    refused = RefusedFileSerializer(many=True, read_only=True)

    class Meta(DocumentSerializer.Meta):
        fields: Any = (*DocumentSerializer.Meta.fields, "attached", "refused")

    def to_representation(self, instance: Any) -> dict[str, Any]:
        attached = [DocumentSerializer(each).data for each in instance.attached]
        refused = [{"name": name, "code": why.code, "message": why.message} for name, why in instance.refused]
        return {**attached[0], "attached": attached, "refused": refused}
