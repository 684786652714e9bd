from django.db import models


class Installation(models.Model):
    """The one row that says whether this database is the demo's or a real exchange's."""

    id = models.BooleanField(primary_key=True, default=True)
    demo = models.BooleanField()

    def __str__(self) -> str:
        return "the demo" if self.demo else "a real exchange"
