// What an order would do, in a sentence, judged by the displayed market alone (Rule 1080(c)(iv), (g)).

import { cents, count, dollars, increment, money } from "./format.js";

/** {text, tone}. `order` is as the API takes it, `row` the series' feed row and `depth` its levels. */
export function effect(order, row, depth, increments) {
  const limit = cents(order.price);
  const manual = (why) => ({
    text: order.tif === "ioc" ? `Would be cancelled: ${why}.` : `Goes to the specialist: ${why}.`,
    tone: "warn",
  });
  if (order.stop_price && order.tif !== "ioc") return stop(order, row);
  if (order.contingency) return manual(`a ${order.contingency} order is worked by hand`);
  if (limit !== null && limit % increment(increments, limit)) return manual("the price is off the increment");
  if (row.state === "closed") return manual("the day has not started");
  if (row.state === "rotation") return manual("the series is in a rotation");
  if (row.state !== "open") return { text: order.tif === "ioc" ? "Would be cancelled: the series is not open." : "Waits for the opening." };
  return walk(order, limit, row, depth);
}

function stop(order, row) {
  const [buying, price] = [order.side === "buy", cents(order.stop_price)];
  const [word, shown] = buying ? ["bid", cents(row.bid)] : ["offered", cents(row.ask)];
  if (shown !== null && (buying ? shown >= price : shown <= price)) {
    return { text: `Elected at once: the series is already ${word} at ${dollars(shown)}.`, tone: "warn" };
  }
  return { text: `Waits until the series trades or is ${word} at ${dollars(price)} or ${buying ? "above" : "below"}.` };
}

function walk(order, limit, row, depth) {
  const buying = order.side === "buy";
  const reaches = (price, bound) => bound === null || (buying ? price <= bound : price >= bound);
  const away = cents(buying ? row.away_ask : row.away_bid);
  let [filled, cost] = [0, 0];
  for (const level of buying ? depth.asks : depth.bids) {
    const price = cents(level.price);
    if (!reaches(price, limit) || !reaches(price, away)) break;
    const size = Math.min(level.size, order.size - filled);
    filled += size;
    cost += size * price;
  }
  if (order.aon && filled < order.size) filled = 0;
  const left = order.size - filled;
  const average = cost % filled ? `${(cost / filled / 100).toFixed(4)} on average` : dollars(cost / filled);
  const now = filled ? `${buying ? "Buys" : "Sells"} ${count(filled)} now at ${average}, for ${money(cost)}. ` : "";
  if (!left) return { text: now };
  if (order.tif === "ioc") return { text: `${now}${count(left)} would be cancelled.` };
  if (order.aon) return { text: "Rests undisplayed until it can fill whole." };
  if (limit !== null && (away === null || !reaches(away, limit))) return { text: `${now}${count(left)} would rest at ${dollars(limit)}.` };
  const why = away === null ? "nothing more is displayed" : `another exchange shows ${dollars(away)}`;
  return { text: `${now}${count(left)} would go to the specialist: ${why}.`, tone: "warn" };
}
