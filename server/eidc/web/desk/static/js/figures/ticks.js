// Round values to label an axis with.

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const TIME_STEPS = [5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY];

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

export function timeTicks(limits, count) {
  const step = TIME_STEPS.find((each) => each >= (limits[1] - limits[0]) / count) ?? TIME_STEPS.at(-1);
  const namesDays = limits[1] - limits[0] > DAY;
  const label = (value) =>
    namesDays && value % DAY === 0 ? isoTime(value).slice(5, 10) : isoTime(value).slice(11, 16);
  return multiples(step, limits).map((value) => [value, label(value)]);
}
