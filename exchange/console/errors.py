"""The exception by which a service refuses a request."""


class Refusal(Exception):
    """A request that cannot be carried out, with a stable code for programs and a sentence for people."""

    def __init__(
        self, code: str, message: str, *, field: str | None = None, rule: str | None = None, status: int = 400
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field
        self.rule = rule
        self.status = status

    def __str__(self) -> str:
        cited = f"(Rule {self.rule})"
        return f"{self.message} {cited}" if self.rule and cited not in self.message else self.message

    def as_json(self) -> dict[str, dict[str, str | None]]:
        return {"error": {"code": self.code, "message": self.message, "field": self.field, "rule": self.rule}}
