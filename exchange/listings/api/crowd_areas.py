"""`crowd-areas/`."""

from typing import Any

from rest_framework import serializers

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.limits import max_length
from exchange.listings import roots, selectors
from exchange.listings.api.fields import Root
from exchange.listings.models import CrowdArea
from exchange.listings.services import crowd_areas


class CrowdAreaSerializer(serializers.ModelSerializer[CrowdArea]):
    classes = serializers.ListField(source="roots", child=serializers.CharField())

    class Meta:
        model = CrowdArea
        fields = ("id", "name", "classes")


class CrowdAreaPlan(Body):
    name = serializers.CharField(max_length=max_length(CrowdArea, "name"))
    classes = serializers.ListField(child=Root(), max_length=roots.MAX_ROOTS)


class CrowdAreas(Resource[CrowdArea]):
    """The floor's Crowd Areas, each a group of classes."""

    roles = EVERYONE
    write_roles = crowd_areas.AREA_SETTERS
    serializer_class = CrowdAreaSerializer
    queryset = selectors.crowd_areas()
    search_fields = ("name",)

    def _save(self, area: CrowdArea | None, data: dict[str, Any]) -> CrowdArea:
        classes = roots.classes_named(data["classes"])
        return self.get_queryset().get(pk=crowd_areas.save_crowd_area(self.user, area, data["name"], classes).pk)

    @creates(CrowdAreaPlan)
    def create(self, data: dict[str, Any]) -> CrowdArea:
        """Add an area, taking its classes from wherever they were."""
        return self._save(None, data)

    @operation(CrowdAreaPlan)
    def change(self, area: CrowdArea, data: dict[str, Any]) -> CrowdArea:
        """Give it this name and exactly these classes."""
        return self._save(area, data)
