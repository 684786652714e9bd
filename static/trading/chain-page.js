import { Chain } from "./chain.js";
import { ASK, ASK_SIZE, BID, BID_SIZE } from "./columns.js";
import { setUpPositions } from "./position-column.js";

const market = [BID_SIZE, BID, ASK, ASK_SIZE];
const chain = new Chain({ C: market, P: market }, ["position", "last", "change", "volume"]);

setUpPositions(chain);
chain.start(ASK.className);
