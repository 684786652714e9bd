"""Reading an option chain as people download it. No database, and no parser per vendor.

`files` turns an upload into rows, with the `json_` modules for JSON. `blocks` cuts the rows into tables, `headings` and
`contracts` say what a heading and a symbol mean, and `layout` and `sides` pick the columns of each table. `titles`,
`evidence` and `periods` read what stands above the series, and `rows` and `underlyings` what stands among them.
`entries` reads a row, and `reader` puts the series together.
"""

from exchange.listings.chains.chain import STRIKE_UNITS, BadChain, Chain, ChainSeries, Hints, Underlying
from exchange.listings.chains.files import SUFFIXES
from exchange.listings.chains.reader import read_chain

__all__ = ["STRIKE_UNITS", "SUFFIXES", "BadChain", "Chain", "ChainSeries", "Hints", "Underlying", "read_chain"]
