import { Chain } from "./chain.js";
import { ASK, ASK_SIZE, BID, BID_SIZE, CHANGE, LAST, VOLUME } from "./columns.js";

const market = [BID_SIZE, BID, ASK, ASK_SIZE];
new Chain({ C: [VOLUME, LAST, CHANGE, ...market], P: [...market, LAST, CHANGE, VOLUME] }).start(ASK.className);
