// The market maker's desk: its own quotes laid over the chain.

import { setUpBulk } from "./bulk.js";
import { Chain } from "./chain.js";
import { setUpChooser } from "./chooser.js";
import { ASK, ASK_SIZE, BID, BID_SIZE } from "./columns.js";
import { typing } from "./dom.js";
import { Editor } from "./editor.js";
import { incrementsOf } from "./focus.js";
import { setUpGreeks } from "./greeks.js";
import { offerMissing } from "./missing.js";
import { followQuotes, minSize, MY_BID, OWN_COLUMNS, quoteEvents, quotes, quotesChanged, root } from "./own-quotes.js";
import { setUpPositions } from "./position-column.js";
import "./pulls.js";
import { setUpSmile } from "./smile.js";
import "./standing.js";

const market = [BID_SIZE, BID, ASK, ASK_SIZE];
const chain = new Chain({ C: [...market, ...OWN_COLUMNS], P: [...OWN_COLUMNS, ...market] });
const { grid } = chain;
const editor = new Editor(document.getElementById("editor"), grid, incrementsOf(root));

function edit(symbol, field) {
  const quote = quotes.get(symbol);
  const figures = {};
  for (const side of ["bid", "ask"]) {
    figures[side] = quote?.[side]?.quoted_price;
    figures[`${side}_size`] = quote?.[side]?.quoted_size || minSize;
  }
  editor.open(symbol, figures, field);
}

grid.addEventListener("pick", ({ detail: { symbol, column } }) => column.field && edit(symbol, column.field));
editor.addEventListener("sent", quotesChanged);

document.addEventListener("keydown", (event) => {
  if (typing(event) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "n") document.getElementById("next-class").click();
});

followQuotes(grid);
offerMissing(chain, editor);
setUpPositions(chain);
setUpBulk(chain);
setUpGreeks(chain);
quoteEvents.addEventListener("loaded", setUpSmile(chain));
setUpChooser(chain);
chain.start(MY_BID.className);
