"""The demo's letterhead."""

from exchange.accounts import letterhead
from floorbook.demo import cast


def seed() -> None:
    letterhead.change(
        cast.account("operator"),
        name="Make-Believe Options Exchange",
        address="1 Imaginary Plaza, Suite 507\nNowhere, ZZ 00000\nmembership@exchange.example",
        signatory="Philippa Placeholder",
        signatory_title="Secretary of the Exchange",
    )
