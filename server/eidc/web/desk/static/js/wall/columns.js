// A record as the server reduces it: the least and the greatest sample of each column of pixels in turn, or NaN.

/** The mean of the columns and the largest swing from it, which are both NaN if there are no samples. */
export function levelOf(extremes) {
  let [sum, count, least, greatest] = [0, 0, Infinity, -Infinity];
  for (const value of extremes) {
    if (Number.isNaN(value)) continue;
    sum += value;
    count += 1;
    least = Math.min(least, value);
    greatest = Math.max(greatest, value);
  }
  return { mean: sum / count, peak: Math.max(greatest - sum / count, sum / count - least) };
}

/** Each column reaches to its neighbour, so that a slow wave is an unbroken line. `y` places a value. */
export function drawColumns(context, extremes, left, y) {
  context.beginPath();
  for (let index = 0; index < extremes.length; index += 2) {
    if (Number.isNaN(extremes[index])) continue;
    const bottom = y(extremes[index - 1] < extremes[index] ? extremes[index - 1] : extremes[index]);
    const top = y(extremes[index - 2] > extremes[index + 1] ? extremes[index - 2] : extremes[index + 1]);
    context.rect(left + index / 2, top - 0.4, 1, bottom - top + 0.8);
  }
  context.fill();
}

/** A gap is hatched, so that it cannot be taken for a quiet record. */
export function drawGap(context, left, top, width, height) {
  context.save();
  context.beginPath();
  context.rect(left, top, width, height);
  context.clip();
  context.globalAlpha = width < 4 ? 0.9 : 0.08;
  context.fill();
  context.globalAlpha = 0.45;
  context.beginPath();
  for (let x = left - height; x < left + width; x += 7) {
    context.moveTo(x, top + height);
    context.lineTo(x + height, top);
  }
  context.stroke();
  context.restore();
}
