"""Turns a `trade` event's figures into rows and sentences, with rule numbers, for the one who asks "why this fill?"."""

from typing import Any, Final

from msgspec.structs import asdict, replace

from exchange.engine.messages.base import Message
from exchange.engine.messages.events import Trade, TradeParty
from exchange.engine.messages.prices import Price, format_price
from exchange.engine.messages.stories import OpeningStory, PartyStory, ShareRow, SideStory, Story, TierStory
from exchange.engine.messages.why import EntitlementFigures, OpeningFigures, Share, SideFigures, TierFigures

HOW: Final[dict[str, tuple[str, str]]] = {
    "continuous": ("An inbound order met the best opposite price", "Rule 1080(g)"),
    "sweep": ("A quote swept orders on the book", "Rule 1080(c)(iii)"),
    "lock": ("Locked quotes traded when the counting period ended", "Rule 1082 Commentary .02"),
    "opening": ("The series opened by auction", "Rule 1017"),
    "outcry": ("An order traded in open outcry", "Rule 1014(g)(v)"),
    "manual": ("The specialist filled an order by hand", "Rule 1080(c)(iv)"),
}
TIERS: Final[dict[str, tuple[str, str]]] = {
    "customer": ("Customer orders", "Rule 1014(g)(vii)"),
    "market_maker": ("Market makers", "Rule 1014(g)(vii)"),
    "broker_dealer": ("Broker-dealer orders", "Rule 1014(g)(vii); the formula here is our rule"),
    "all_or_none": ("Other all-or-none orders", "our rule"),
    "opening_priority": ("Market and better-priced orders", "Rule 1017(c)"),
    "better_quote": ("Better-priced quotes", "Rule 1017(c); the formula here is our rule"),
    "crowd": ("The crowd and others at the price", "Rule 1014(g)(v)"),
}
BASES: Final[dict[str, tuple[str, str]]] = {
    "inbound": ("as the inbound order", "Rule 1080(g)"),
    "sweep": ("as the sweeping quote", "Rule 1080(c)(iii)"),
    "manual": ("as the order in the manual queue", "Rule 1080(c)(iv)"),
    "outcry": ("as the order in the crowd", "Rule 1014(g)(v)"),
    "split_price": ("with split-price priority, ahead of its own side of the book", "Rule 1014(g)(i)(C)"),
    "customer": ("as a customer, in time order", "Rule 1014(g)(vii)"),
    "all_or_none": ("as an all-or-none order that what was left could fill", "our rule"),
    "opening_priority": ("as a market or better-priced order", "Rule 1017(c)"),
    "formula": ("by the allocation formula", "Rule 1014(g)(vii)"),
    "directed": ("as the market maker to which the order was directed", "Rule 1080(l)"),
    "small_order": ("as the specialist, on a small order", "Rule 1014(g)(vii)"),
    "enhanced": ("by the specialist's enhanced participation", "Rule 1014(g)(vii)"),
    "wheel": ("on its turn of the Wheel, out of what the specialist's quote traded", "Advice F-24"),
    "equal_share": ("as an equal share in the crowd", "Rule 1014(g)(v)"),
}
MEASURES: Final[dict[str, str]] = {
    "directed_percent": "the directed percentage",
    "pro_rata": "its size pro rata",
    "formula": "its formula share",
    "small_order": "the whole of a small order",
    "enhanced": "the enhanced percentage",
}
DECIDERS: Final[dict[str, str]] = {
    "manual": "it was named in a manual opening",
    "volume": "no other price traded as many contracts and filled every market and better-priced order",
    "customers": "of the prices that traded the most, it filled the most customer orders",
    "market_makers": "of the prices that traded the most, it filled the most market makers",
    "prev_close": "of the prices that traded the most, it was closest to the previous close",
    "midpoint": "of the prices that traded the most, it was closest to the midpoint of the quotes (our rule)",
    "lower_price": "it was the lower of the prices that tied on everything else (our rule)",
}


def explain(trade: Trade, viewer: str | None = None) -> Story:
    """The story of a trade. Given a `viewer`, every other participant is unnamed; staff pass none."""
    if viewer is not None:
        trade = _unnamed(trade, viewer)
    how, rule = HOW[trade.how]
    sides = (("buy", trade.why.buy), ("sell", trade.why.sell))
    return Story(
        headline=f"{how}: {trade.size} at {trade.price}.",
        rule=rule,
        parties=[_party(trade.buyer, "buy", viewer), _party(trade.seller, "sell", viewer)],
        sides=[_side(side, figures, trade.price, viewer) for side, figures in sides if figures is not None],
        opening=None if trade.why.opening is None else explain_opening(trade.why.opening),
    )


def explain_opening(why: OpeningFigures) -> OpeningStory:
    """The figures of an opening, from a trade or from the `opening` question, with a sentence."""
    sentence = f"{why.volume} contracts at {why.candidates[0].price}, because {DECIDERS[why.decided_by]}."
    return OpeningStory(**asdict(why), sentence=sentence, rule="Rule 1017(c)")


def _unnamed(trade: Trade, viewer: str) -> Trade:
    """A copy in which everyone but `viewer` is "Party 1", "Party 2" and so on, and has no order id."""
    names = {viewer: viewer}

    def hide(value: Any) -> Any:
        if isinstance(value, list):
            return [hide(each) for each in value]
        if not isinstance(value, Message):
            return value
        copy = {name: hide(each) for name, each in asdict(value).items()}
        if copy.get("participant", viewer) != viewer:
            copy["participant"] = names.setdefault(copy["participant"], f"Party {len(names)}")
            if "order" in copy:
                copy["order"] = None
        return replace(value, **copy)

    hidden: Trade = hide(trade)
    return hidden


def _party(party: TradeParty, side: str, viewer: str | None) -> PartyStory:
    reason, rule = BASES[party.basis]
    verb = "bought" if side == "buy" else "sold"
    you = party.participant == viewer
    sentence = f"{'You' if you else party.participant} {verb} {reason}."
    return PartyStory(party.participant, party.order, party.basis, party.origin, side, you, sentence, rule)


def _side(side: str, why: SideFigures, price: Price, viewer: str | None) -> SideStory:
    whose = "buyers" if side == "buy" else "sellers"
    sentences = [f"{why.quantity} contracts came to the {whose} at {price}, where {why.displayed} were displayed."]
    if why.split_price:
        sentences.append("The two legs qualified for split-price priority (Rule 1014(g)(i)(C)).")
    if why.one_increment:
        sentences.append("The market was one increment wide, so quotes from outside the crowd took no part.")
    return SideStory(side, f"Among the {whose}", sentences, [_tier(tier, viewer) for tier in why.tiers])


def _tier(tier: TierFigures, viewer: str | None) -> TierStory:
    title, rule = TIERS[tier.tier]
    holder = None if tier.entitlement is None else tier.entitlement.participant
    rows = [_row(party, viewer, holder, bool(tier.waived)) for party in tier.parties or []]
    sentences = _formula_sentences(tier, len(rows)) if rows else [_turn_sentence(tier)]
    return TierStory(tier.tier, tier.quantity, tier.got, title, rule, sentences, rows)


def _turn_sentence(tier: TierFigures) -> str:
    takers = "One order" if tier.count == 1 else f"{tier.count} orders, oldest first,"
    return f"{takers} took {tier.got} of {tier.quantity}."


def _formula_sentences(tier: TierFigures, shown: int) -> list[str]:
    parties = "One party" if tier.count == 1 else f"{tier.count} parties"
    sentences = [f"{parties} with {tier.size} contracts took {tier.got} of {tier.quantity}."]
    if tier.entitlement:
        sentences.append(_entitlement_sentence(tier.entitlement))
    if tier.count > (2 if tier.entitlement else 1):
        weight = tier.equal_weight or 0
        split = "equally" if weight == 100 else f"{weight}% equally and {100 - weight}% by size"
        sentences.append(
            f"{'The rest' if tier.entitlement else 'It'} was shared {split}. Each share is rounded down, and"
            " contracts left over go to the largest fractions, ties to the oldest (the rounding is our rule)."
        )
    if tier.waived:
        sentences.append(f"{tier.waived} waived contracts went in equal shares to the others.")
    if tier.count > shown:
        sentences.append(f"Only the oldest {shown} parties are shown.")
    return sentences


def _entitlement_sentence(entitlement: EntitlementFigures) -> str:
    measures = [f"{MEASURES[name]} ({contracts})" for name, contracts in sorted(entitlement.figures.items())]
    basis = measures[0] if len(measures) == 1 else f"the greatest of {', '.join(measures[:-1])} and {measures[-1]}"
    rule = BASES[entitlement.kind][1]
    return f"{entitlement.participant} was entitled to {entitlement.contracts}: {basis}, up to its size ({rule})."


def _row(party: Share, viewer: str | None, holder: str | None, waivers: bool) -> ShareRow:
    return ShareRow(
        participant=party.participant,
        you=party.participant == viewer,
        size=party.size,
        due=format_price(party.due_hundredths),
        got=party.got,
        note=_note(party, party.participant == holder, waivers),
    )


def _note(party: Share, entitled: bool, waivers: bool) -> str:
    excess = 100 * party.got - party.due_hundredths
    if entitled:
        return "entitlement, and what the others could not take" if excess > 0 else "entitlement"
    if waivers:
        return "after waivers"
    if party.got == party.size:
        return "filled"
    return "rounded up" if excess > 0 else "rounded down" if excess < 0 else "exact"
