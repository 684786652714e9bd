"""Guided days on which market makers limit and name their quotes, and send orders that would meet them."""

from tests.engine.model.guided_flow import ROLES, GuidedFlow


class ProtectedFlow(GuidedFlow):
    def first_commands(self):
        yield from super().first_commands()
        yield from ({"op": "set_risk", "class": "XYZ", "participant": who} | self.limits() for who in ROLES)

    def limits(self):
        limits = super().limits() if self.random() < 0.3 else {}
        limits |= self.maybe(0.2, max_quote_size=self.choice([15, 25]))
        limits |= self.maybe(0.3, max_quote_distance=self.choice(["0.04", "0.05", "0.10"]))
        return limits | self.maybe(0.8, prevent_self_trade=self.random() < 0.9)

    def quote(self):
        return super().quote() | self.maybe(0.7, id=f"q{self.randrange(20)}")

    def order(self):
        return super().order() | self.maybe(0.6, participant=self.pick("SPEC SPEC RS1"), origin="market_maker")

    def command(self, op):
        command = super().command(op)
        if op == "mass_quote" and self.random() < 0.5:
            withdrawal = {"series": self.choice(self.symbols), "withdraw": True}
            command["quotes"].insert(self.randint(0, len(command["quotes"])), withdrawal)
        if op == "cancel" and self.random() < 0.3:
            whose = {"op": "cancel_orders", "class": "XYZ", "participant": command["participant"]}
            return whose | self.maybe(0.5, reason="disconnect") | self.maybe(0.5, keep_gtc=True)
        return command
