import { Chain } from "./chain.js";
import { setUpChooser } from "./chooser.js";
import { ASK, ASK_SIZE, BID, BID_SIZE } from "./columns.js";
import { setUpPositions } from "./position-column.js";
import { setUpGreeks } from "./greeks.js";
import { setUpSmile } from "./smile.js";

const market = [BID_SIZE, BID, ASK, ASK_SIZE];
const chain = new Chain({ C: market, P: market }, ["position", "last", "change", "volume"]);

setUpPositions(chain);
setUpGreeks(chain);
setUpSmile(chain);
setUpChooser(chain);
chain.start(ASK.className);
