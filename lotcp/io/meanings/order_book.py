"""Order numbers, customers, suppliers and units bear on no plan, but are shown beside it."""

from lotcp.io.assembly.assemble import UNNAMED_ITEM
from lotcp.io.facts import Facts, tidy
from lotcp.planner.order_book import Order, OrderBook


def order_book(facts: Facts) -> OrderBook:
    sales, supply = list[Order](), list[Order]()
    for each in facts.amounts:
        (sales if each.is_demand else supply).extend(
            order._replace(item=each.item or UNNAMED_ITEM, quantity=tidy(order.quantity * each.ratio))
            for order in each.orders
        )
    suppliers: dict[str, dict[str, str]] = {}
    for step in (step for step in facts.operations.values() if step.is_bought):
        suppliers.setdefault(facts.item_named(step.item.text) or "", {})[step.route] = step.resource.text
    procurement, units = (
        {item: str(value) for item in facts.items if (value := facts.stated(trait, item))}
        for trait in ("procurement", "uom")
    )
    sales.sort(key=lambda order: order.period)
    supply.sort(key=lambda order: order.period)
    return OrderBook(sales, supply, suppliers, procurement, units)
