/** A 64-bit hash of a text. Web Crypto is asynchronous, and an IndexedDB transaction would end while waiting for it. */
export function digest(text: string): string {
  let [low, high] = [text.length, 0];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x9e3779b1);
    high = Math.imul(high ^ low ^ (low >>> 15), 0x85ebca6b);
    low ^= high >>> 13;
  }
  return `${low.toString(36)}.${high.toString(36)}`;
}
