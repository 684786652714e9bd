- name: a mistyped quote is refused, and the last one stands
  steps:
    - {op: quote, participant: SQT, bid: "1.25", bid_size: 10, ask: "1.35", ask_size: 10}
    - {op: set_risk, participant: RS1, max_quote_size: 50, max_quote_distance: "0.20"}
    - {op: quote, participant: RS1, bid: "1.25", bid_size: 50, ask: "1.40", ask_size: 50}
    - {op: quote, participant: RS1, bid: "9.00", bid_size: 10, ask: "9.50", ask_size: 5000, expect: {rejected: [size_limit]}}
    - {op: quote, participant: RS1, bid: "1.60", bid_size: 10, ask: "1.70", ask_size: 10, expect: {rejected: [price_limit]}}
    - {op: quote, participant: RS1, bid: "0.90", bid_size: 10, ask: "1.00", ask_size: 10,
       expect: {rejected: [price_limit], bbo: 60 x 1.25 / 1.35 x 10}}

- name: an order takes its sender's quote out of the way
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: RS2, bid: "0.95", bid_size: 20, ask: "1.10", ask_size: 20}
    - {op: order, participant: RS1, id: a, side: buy, size: 10, price: "1.10", origin: market_maker,
       expect: {fills: [a buy 10 @ 1.10, RS2 sell 10 @ 1.10], bbo: 20 x 0.95 / 1.10 x 10}}

- name: a quote cancels only those of its sender's orders that it meets
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: order, participant: RS1, id: a, side: sell, size: 5, price: "1.00", origin: market_maker}
    - {op: order, participant: RS1, id: b, side: sell, size: 7, price: "1.05", origin: market_maker}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.20", ask_size: 10, expect: {cancelled: [a], bbo: 10 x 1.00 / 1.05 x 7}}

- name: the old quote is part of the market, and a quote at the limit passes
  steps:
    - {op: set_risk, participant: RS1, max_quote_distance: "0.20"}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: RS1, bid: "1.35", bid_size: 10, ask: "1.45", ask_size: 10,
       expect: {rejected: [price_limit]}}
    - {op: quote, participant: RS1, bid: "1.30", bid_size: 10, ask: "1.40", ask_size: 10,
       expect: {bbo: 10 x 1.30 / 1.40 x 10}}

- name: with one side of the market missing, the other is the measure
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, max_quote_distance: "0.20"}
    - {op: away, bid: "1.00"}
    - {op: quote, participant: RS1, bid: "1.25", bid_size: 10, ask: "1.35", ask_size: 10,
       expect: {rejected: [price_limit]}}
    - {op: away, ask: "1.00"}
    - {op: quote, participant: RS1, bid: "0.65", bid_size: 10, ask: "0.75", ask_size: 10,
       expect: {rejected: [price_limit]}}
    - {op: quote, participant: RS1, bid: "0.00", ask: "0.80", ask_size: 10}

- name: only the away market counts in a series that is not open
  steps:
    - {op: set_risk, participant: RS1, max_quote_distance: "0.20"}
    - {op: halt}
    - {op: quote, participant: SQT, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: RS1, bid: "9.00", bid_size: 10, ask: "9.50", ask_size: 10}
    - {op: away, bid: "1.00", ask: "1.10"}
    - {op: quote, participant: RS1, bid: "9.00", bid_size: 10, ask: "9.50", ask_size: 10,
       expect: {rejected: [price_limit]}}

- name: the refusals of section 2 come first, and the size of a zero bid means nothing
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, max_quote_size: 50}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 5, ask: "1.10", ask_size: 51,
       expect: {rejected: [below_min_size]}}
    - {op: quote, participant: RS1, bid: "0.00", bid_size: 999, ask: "0.05", ask_size: 50,
       expect: {bbo: 0 x none / 0.05 x 50}}

- name: a market order meets any price, but not a zero bid
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: quote, participant: RS2, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: RS1, bid: "0.00", ask: "1.50", ask_size: 10}
    - {op: order, participant: RS1, id: a, side: sell, size: 5, origin: market_maker,
       expect: {fills: [a sell 5 @ 1.00, RS2 buy 5 @ 1.00]}}
    - {op: cancel_quotes, participant: RS2, expect: {bbo: 0 x none / 1.50 x 10}}
    - {op: order, participant: RS1, id: b, side: buy, size: 5, origin: market_maker,
       expect: {manual: [b no_offer], bbo: 0 x none / none x 0}}

- name: a booked all-or-none order with no price is met by any
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: order, participant: RS1, id: a, side: sell, size: 500, origin: market_maker, aon: true}
    - {op: quote, participant: RS1, bid: "0.05", bid_size: 10, ask: "1.10", ask_size: 10, expect: {cancelled: [a]}}

- name: an all-or-none order that cannot fill still takes the quote away
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: order, participant: RS1, id: a, side: buy, size: 500, price: "1.10", origin: market_maker, aon: true,
       expect: {bbo: 0 x none / none x 0}}

- name: an order of another origin trades with its sender's quote
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: order, participant: RS1, id: a, side: buy, size: 5, price: "1.10", origin: customer,
       expect: {fills: [a buy 5 @ 1.10, RS1 sell 5 @ 1.10]}}

- name: an order in the manual queue neither takes nor is taken until it is released
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: away, ask: "1.00"}
    - {op: order, participant: RS1, id: a, side: buy, size: 5, price: "1.10", origin: market_maker,
       expect: {manual: [a not_nbbo]}}
    - {op: quote, participant: RS1, bid: "0.90", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: order, participant: RS1, id: b, side: buy, size: 5, price: "1.20", origin: market_maker, contingency: hedge,
       expect: {manual: [b contingency], bbo: 10 x 0.90 / 1.10 x 10}}
    - {op: away}
    - {op: release, participant: RS1, id: a, expect: {bbo: 5 x 1.10 / none x 0}}

- name: a replaced order is a new inbound
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: order, participant: RS1, id: a, side: sell, size: 5, price: "1.10", origin: market_maker}
    - {op: order, participant: RS1, id: b, side: buy, size: 5, price: "1.00", origin: market_maker}
    - {op: replace, participant: RS1, id: b, size: 5, price: "1.10", expect: {cancelled: [a], bbo: 5 x 1.10 / none x 0}}

- name: a repriced side meets at its changed price, and at its own when it is restored
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: quote, participant: RS2, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: RS1, bid: "1.20", bid_size: 10, ask: "1.40", ask_size: 10,
       expect: {notices: [RS1 repriced, RS2 crossed]}}
    - {op: order, participant: RS1, id: a, side: sell, size: 5, price: "1.15", origin: market_maker}
    - {op: cancel_quotes, participant: RS2,
       expect: {notices: [RS1 restored], cancelled: [a], bbo: 10 x 1.20 / 1.40 x 10}}

- name: an opening is unaffected
  steps:
    - {op: set_risk, participant: RS1, prevent_self_trade: true}
    - {op: halt}
    - {op: order, participant: RS1, id: a, side: buy, size: 10, price: "1.10", origin: market_maker}
    - {op: quote, participant: RS1, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10}
    - {op: quote, participant: SPEC, bid: "0.95", bid_size: 10, ask: "1.20", ask_size: 10}
    - {op: reopen, expect: {fills: [a buy 10 @ 1.10, RS1 sell 10 @ 1.10]}}

- name: a mass quote withdraws a series in its turn
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: mass_quote, participant: RS1, quotes: [{strike: 50, bid: "1.00", bid_size: 10}, {strike: 50, withdraw: true}],
       expect: {bbo: 0 x none / none x 0}}
    - {op: mass_quote, participant: RS1, quotes: [{strike: 50, withdraw: true}, {strike: 50, bid: "1.00", bid_size: 10}],
       expect: {bbo: 10 x 1.00 / none x 0}}
    - {op: mass_quote, participant: RS1, quotes: [{strike: 50}, {strike: 50, withdraw: false}, {strike: 50, withdraw: true, bid: "0.00"}],
       expect: {rejected: [invalid, invalid, invalid], bbo: 10 x 1.00 / none x 0}}

- name: a participant cancels all of its orders, or all but the GTC ones
  steps:
    - {op: cancel_quotes, participant: SPEC}
    - {op: order, participant: RS1, id: a, side: buy, size: 5, price: "1.00", origin: market_maker}
    - {op: order, participant: RS1, id: b, side: buy, size: 5, price: "0.95", origin: market_maker, tif: gtc}
    - {op: order, participant: RS1, id: c, side: buy, size: 5, origin: market_maker, contingency: hedge,
       expect: {manual: [c contingency]}}
    - {op: order, participant: F1, id: d, side: buy, size: 7, price: "0.90", origin: customer}
    - {op: cancel_orders, participant: RS1, keep_gtc: true, expect: {cancelled: [a, c], bbo: 5 x 0.95 / none x 0}}
    - {op: cancel_orders, participant: RS1, expect: {cancelled: [b], bbo: 7 x 0.90 / none x 0}}
    - {op: cancel_orders, participant: NOBODY}
