import { Chain } from "./chain.js";
import { ASK, ASK_SIZE, BID, BID_SIZE } from "./columns.js";

const market = [BID_SIZE, BID, ASK, ASK_SIZE];
const chain = new Chain({ C: market, P: market }, ["last", "change", "volume"]);

chain.start(ASK.className);
