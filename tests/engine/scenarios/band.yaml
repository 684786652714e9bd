- name: an automated opening outside the band waits, and one at its edge opens
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: pre_open out_of_range}}
    - {op: quote, strike: 55, participant: SPEC, bid: "1.00", bid_size: 10, ask: "1.15", ask_size: 10,
       expect: {state: open, fills: [a buy 10 @ 1.15, SPEC sell 10 @ 1.15]}}

- name: a corrected move widens the band
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.00"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: sell, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "0.50", bid_size: 10, ask: "0.60", ask_size: 10,
       expect: {state: pre_open out_of_range}}
    - {op: underlying_open, move: "0.45",
       expect: {fills: [a sell 10 @ 0.50, SPEC buy 10 @ 0.50]}}

- name: the band holds back no opening without a trade, and no reopening
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: quote, strike: 55, participant: SPEC, bid: "2.00", bid_size: 10, ask: "2.20", ask_size: 10,
       expect: {state: open}}
    - {op: halt, strike: 55}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: reopen, strike: 55}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: open, fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}

- name: a halt before the opening does not lift the band
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: halt, strike: 55}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: reopen, strike: 55}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: pre_open out_of_range}}

- name: a move that comes later holds what has not opened, and stands when the next reading has none
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open}
    - {op: underlying_open, move: "0.10"}
    - {op: underlying_open}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: pre_open out_of_range}}

- name: the move ends with the day
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: end_day}
    - {op: start_day}
    - {op: underlying_open}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: open, fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}

- name: the next day's band is around the market that was displayed at the close
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: quote, strike: 55, participant: SPEC, bid: "2.00", bid_size: 10, ask: "2.20", ask_size: 10,
       expect: {state: open}}
    - {op: end_day}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "1.00", bid_size: 10, ask: "1.10", ask_size: 10,
       expect: {state: pre_open out_of_range}}
    - {op: quote, strike: 55, participant: SPEC, bid: "2.20", bid_size: 10, ask: "2.30", ask_size: 10,
       expect: {fills: [a buy 10 @ 2.30, SPEC sell 10 @ 2.30]}}

- name: an index has no band
  kind: index
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: open, fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}

- name: a series with no closing offer has no band
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "5.00"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: open, fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}

- name: no closing bid counts as zero
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.00"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: sell, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "0.05", bid_size: 10, ask: "0.15", ask_size: 10,
       expect: {fills: [a sell 10 @ 0.05, SPEC buy 10 @ 0.05]}}

- name: switching the band off opens what it held
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: pre_open out_of_range}}
    - {op: set_params, params: {opening_band: false},
       expect: {fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}

- name: the floor, and not the engine, holds a manual opening to the band
  setup: closed
  steps:
    - {op: list_series, strike: 55, closing_bid: "0.95", closing_ask: "1.05"}
    - {op: start_day}
    - {op: underlying_open, move: "0.10"}
    - {op: order, strike: 55, participant: FIRM, id: a, side: buy, size: 10}
    - {op: quote, strike: 55, participant: SPEC, bid: "4.00", bid_size: 10, ask: "4.20", ask_size: 10,
       expect: {state: pre_open out_of_range}}
    - {op: manual_open, strike: 55, in_range: true,
       expect: {state: open, fills: [a buy 10 @ 4.20, SPEC sell 10 @ 4.20]}}
