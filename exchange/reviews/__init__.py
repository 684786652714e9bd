"""Reviews of erroneous trades: filings, rulings, agreements and appeals. The rule is ours."""
