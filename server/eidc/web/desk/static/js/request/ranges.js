// Reads the two boxes of a range as people fill them in.

const NUMBER = String.raw`[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)\s*°?\s*[NSEW]?`;
const ONE = new RegExp(`^${NUMBER}$`, "i");
const BOTH = new RegExp(String.raw`^(${NUMBER})\s*(?:-|–|—|\.\.+|to)\s*(${NUMBER})$`, "i");
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d00$/;

/**
 * `sides` are the letters that may stand for a sign, the positive one first, as in "NS".
 * What is not understood stays among the `ends` as it was typed, so that the reply names it too.
 */
export function readRange(typed, sides) {
  const values = typed.map((value) => value.replaceAll("−", "-"));
  const refused = (fault) => ({ ends: typed, fault });
  const whole = values.map((value) => value.replace(/\.\.+/, " to ").match(BOTH)).find(Boolean);
  if (whole && values.every(Boolean)) return refused(`“${whole[0]}” is a whole range, so leave the other box empty.`);
  const words = whole ? whole.slice(1).map((word) => word.trim()) : values;
  const ends = words.map((word) => word && numberIn(word, sides));
  if (ends.includes(null))
    return refused(`“${words[ends.indexOf(null)]}” is not understood. Write a number such as 4.5, or a range such as 5-6.`);
  // Only longitudes may fall, as they do across the date line.
  if (sides !== "EW" && ends.every(Boolean) && Number(ends[0]) > Number(ends[1]))
    return { ends, fault: `${ends[0]} is above ${ends[1]}, so nothing lies between them.` };
  const meant = ends.every(Boolean) ? ends.join(" to ") : ends[0] ? `${ends[0]} or more` : `${ends[1]} or less`;
  return { ends, reading: ends.join() === typed.join() ? "" : `Read as ${meant}.` };
}

function numberIn(word, sides) {
  if (!ONE.test(word) || THOUSANDS.test(word)) return null;
  const side = word.match(/[a-z]$/i)?.[0].toUpperCase();
  if (side && (!sides.includes(side) || /^[-+]/.test(word))) return null;
  const digits = word.replace(/[^-\d.,]/g, "").replace(",", ".").replace(/\.$/, "");
  return side && side === sides[1] ? `-${digits}` : digits;
}
