"""What the price feed has said of halts in the underlyings."""

from django.db import models


class UnderlyingHalt(models.Model):
    """An underlying that was reported halted today. It lets a repeated report be told from news."""

    option_class = models.OneToOneField("listings.OptionClass", models.CASCADE, related_name="+")
    halted = models.BooleanField(help_text="False once it has resumed.")
    request = models.ForeignKey(
        "floor.FloorRequest", models.SET_NULL, null=True, related_name="+", help_text="That follows from the last news."
    )
    is_due = models.BooleanField(help_text="No request could be made yet, so the next report tries again.")

    def __str__(self) -> str:
        return f"Underlying of {self.option_class} {'halted' if self.halted else 'resumed'}"
