// Round values to label an axis with.

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const TIME_STEPS = [5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const MONTH = 30.44 * DAY;

export const isoTime = (seconds) => new Date(Math.round(seconds * 1000)).toISOString();

export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function multiples(step, [low, high]) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** About `count` of them, each a value and its label. */
export function numberTicks(limits, count, unit = "") {
  const span = limits[1] - limits[0];
  const step = unit === "°" && span === 360 ? 90 : roundStep(span / Math.max(count, 2));
  return multiples(step, limits).map((value) => [value, `${Number(value.toPrecision(10))}${unit}`.replace("-", "−")]);
}

/** The limits are logarithms of counts. An axis of few decades has its twos and fives too. */
export function powerTicks([low, high]) {
  const factors = high - low < 2.5 ? [1, 2, 5] : [1];
  return multiples(1, [Math.floor(low), high])
    .flatMap((power) => factors.map((factor) => factor * 10 ** power))
    .map((value) => [Math.log10(value), value.toLocaleString("en")])
    .filter(([place]) => place >= Math.max(0, low) && place <= high);
}

function monthTicks(limits, count) {
  const least = (limits[1] - limits[0]) / count / MONTH;
  const step = [1, 2, 3, 6].find((months) => months >= least) ?? 12 * roundStep(Math.max(1, least / 12));
  const months = limits
    .map((limit) => new Date(1000 * limit))
    .map((date) => 12 * date.getUTCFullYear() + date.getUTCMonth());
  return multiples(step, [months[0] + 1, months[1]])
    .map((month) => Date.UTC(Math.floor(month / 12), month % 12) / 1000)
    .map((value) => [value, isoTime(value).slice(0, step < 12 ? 7 : 4)]);
}

export function timeTicks(limits, count) {
  if ((limits[1] - limits[0]) / count > TIME_STEPS.at(-1)) return monthTicks(limits, count);
  const step = TIME_STEPS.find((each) => each >= (limits[1] - limits[0]) / count) ?? TIME_STEPS.at(-1);
  const namesDays = limits[1] - limits[0] > DAY;
  const label = (value) =>
    namesDays && value % DAY === 0 ? isoTime(value).slice(5, 10) : isoTime(value).slice(11, 16);
  return multiples(step, limits).map((value) => [value, label(value)]);
}
