// All that was received reaches the page through `element`, and so only ever as text.

const UNSEEN = /(?!\n)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

function spelt(text) {
  const code = (character) => character.codePointAt(0).toString(16).toUpperCase().padStart(4, "0");
  return String(text).replace(UNSEEN, (character) => `<U+${code(character)}>`);
}

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  const shown = children.filter((child) => child || child === 0);
  made.append(...shown.map((child) => (child instanceof Node ? child : spelt(child))));
  return made;
}

export function when(received) {
  const isToday = received.startsWith(new Date().toISOString().slice(0, 10));
  return received.slice(isToday ? 11 : 0, 19).replace("T", " ");
}

export function described(message) {
  const sources = message.heard_by.length ? message.heard_by : [message.channel];
  const heading = element(
    "div",
    "heading",
    element("time", "", when(message.received)),
    message.alarm && element("b", "tag alarm", message.alarm),
    !message.ok && element("b", "tag", "damaged"),
    ...Object.values(message.names).map((name) => element("b", "name", name)),
    element("span", "source", sources.join(", ")),
    typeof message.cn0 === "number" && element("span", "", `${message.cn0.toFixed(0)} dB-Hz`),
  );
  return element("div", "message", heading, element("p", "words", message.words));
}

export async function fetched(path, query = {}) {
  // An address that was opened with a password in it cannot be the base of a request.
  const url = new URL(`${path}?${new URLSearchParams(query)}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(20000) });
  const body = await response.json();
  if (!response.ok) throw new RangeError(body.error);
  return body;
}
