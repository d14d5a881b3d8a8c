// A change in the form rewrites only its own line of the request, so that what was typed there by hand stays.

const keywordOf = (line) => line.trim().split(/\s/)[0].toUpperCase();

/** `before` and `after` are the form's lines by keyword. `replaced` lists the hand-edited lines that had to go. */
export function withChanges(text, before, after, products) {
  const lines = text.split("\n");
  const replaced = [];
  const placeOf = (line) =>
    lines.includes(line) ? lines.indexOf(line) : lines.findIndex((each) => keywordOf(each) === keywordOf(line));
  // A line limits only the orders after it, so a new one goes before the first.
  const firstOrder = () => {
    const ends = ["STOP", ...products].map(keywordOf);
    const place = lines.findIndex((line) => ends.includes(keywordOf(line)));
    return place < 0 ? lines.length : place;
  };
  for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
    if (before[key] === after[key]) continue;
    const place = placeOf(before[key] ?? after[key]);
    const isByHand = place >= 0 && lines[place] !== before[key];
    if (!after[key]) {
      if (place >= 0 && !isByHand) lines.splice(place, 1);
    } else if (place < 0) lines.splice(key === "BEGIN" ? 0 : firstOrder(), 0, after[key]);
    else {
      if (isByHand) replaced.push(`“${lines[place].trim()}”`);
      lines[place] = after[key];
    }
  }
  return { text: lines.join("\n"), replaced };
}
