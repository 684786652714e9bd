"""Guided days on which orders are replaced by their totals, most often those that have partly traded."""

from tests.engine.model.guided_flow import GuidedFlow


class TotalsFlow(GuidedFlow):
    def command(self, op):
        orders = [order for series in self.market.series.values() for order in series.orders()]
        begun = [order for order in orders if order.size < order.whole_size]
        if not begun or self.random() < 0.8:
            return super().command(op)
        order = self.choice(begun)
        traded = order.whole_size - order.size
        total = self.choice([max(1, traded - 1), traded, traded + 1, order.whole_size, order.whole_size + 1])
        named = {"op": "replace", "class": "XYZ", "participant": order.who, "id": order.id}
        return named | {"total_size": total} | self.maybe(0.3, price=self.price())
