// Samples as the server sends them, which are floats in base64, and their sizes in a few characters.

export const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 }).format;

export function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index += 1) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}
