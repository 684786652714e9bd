"""Reading an option chain as people download it. No database, and no parser per vendor.

`blocks` cuts the rows into tables, `headings` and `contracts` say what a heading and a symbol mean, `layout` picks the
columns of each table, `entries` reads a row, and `reader` puts the series together.
"""

from exchange.listings.chains.chain import STRIKE_UNITS, BadChain, Chain, ChainSeries, Hints, Underlying
from exchange.listings.chains.reader import read_chain

__all__ = ["STRIKE_UNITS", "BadChain", "Chain", "ChainSeries", "Hints", "Underlying", "read_chain"]
