// The list, the alarms and the channels. It asks for the status, and for the rest when that changes.

import { showPositions } from "./map.js";
import { described, element, fetched, when } from "./text.js";

const POLL_MS = 1000;
const STEP = 100;
const MOST = 5000;
const $ = (id) => document.getElementById(id);
let count = STEP;
let revision = null;
let asked = 0;
let alarms = [];

// Alarms are dismissed in this browser alone, since the page changes nothing at the watch.
const dismissed = new Set(JSON.parse(localStorage.getItem("dismissed") ?? "[]"));

function showAlarms() {
  const standing = alarms.filter((alarm) => !dismissed.has(alarm.uid));
  document.title = `${standing.length ? `(${standing.length}) ALARM · ` : ""}Tocsin watch`;
  fill($("alarms"), standing, (alarm) => {
    const button = element("button", "", "Dismiss");
    button.onclick = () => {
      dismissed.add(alarm.uid);
      showAlarms();
      localStorage.setItem("dismissed", JSON.stringify([...dismissed].slice(-2000)));
    };
    return element("li", "", described(alarm), button);
  });
}

// Rows that have not changed stay as they are, and so does a selection or a click in them.
function fill(list, items, make) {
  const old = new Map([...list.children].map((row) => [row.key, row]));
  const rows = items.map((item) => {
    const key = JSON.stringify(item) + when(item.received ?? "");
    return old.get(key) ?? Object.assign(make(item), { key });
  });
  const kept = new Set(rows);
  for (const row of [...list.children]) if (!kept.has(row)) row.remove();
  rows.forEach((row, at) => list.children[at] === row || list.insertBefore(row, list.children[at]));
}

async function showMessages() {
  const turn = ++asked;
  const query = Object.fromEntries(new FormData($("search")));
  let messages = [];
  let lack = Object.values(query).some(Boolean) ? "Nothing matches." : "Nothing has been heard yet.";
  try {
    messages = await fetched("api/messages", { ...query, last: count });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    lack = error.message;
  }
  if (turn !== asked) return;
  fill($("messages"), messages, (each) => element("li", each.alarm ? "alarm" : "", described(each)));
  Object.assign($("empty"), { hidden: messages.length > 0, textContent: lack });
  $("more").hidden = messages.length < count || count >= MOST;
}

function channelCard(channel) {
  const meter = Object.assign(element("meter", ""), { min: -90, max: 0 });
  meter.value = channel.level_db ?? -90;
  meter.ariaLabel = "Level";
  const level = channel.level_db === null ? "no samples" : `${channel.level_db.toFixed(0)} dBFS`;
  const deaf = channel.deaf && `deaf: ${channel.deaf.replace("_", " ")}`;
  const trouble = [deaf, channel.trouble].filter(Boolean).join("; ");
  const last = channel.last ? `${when(channel.last.received)} ${channel.last.words}` : "no message yet";
  return element(
    "li",
    trouble ? "ailing" : "",
    element("div", "heading", element("b", "", channel.name), element("span", "", channel.mode)),
    element("div", "level", meter, level),
    element("div", "last", last),
    element("div", "health", trouble || (channel.level_db === null ? "waiting" : "listening")),
  );
}

function showStatus(status) {
  fill($("channels"), status.channels, channelCard);
  const sites = status.sites.map((site) => ({ ...site, name: `site ${site.name}` }));
  fill($("others"), [...sites, ...status.outputs], (part) => {
    const fine = "sent" in part ? `${part.sent} sent` : `${part.count} taken`;
    const behind = part.trouble && part.behind ? `; ${part.behind} behind` : "";
    const state = element("span", "health", (part.trouble ?? fine) + behind);
    return element("li", part.trouble ? "ailing" : "", `${part.name}: `, state);
  });
  const choice = $("search").elements.channel;
  for (const { name } of [...status.channels, ...status.sites]) {
    if (![...choice.options].some((option) => option.value === name)) choice.add(new Option(name, name));
  }
  notify(status.log.trouble && `${status.log.waiting} waiting: ${status.log.trouble}`);
}

function notify(words) {
  Object.assign($("notice"), { hidden: !words, textContent: words || "" });
}

async function poll() {
  try {
    const status = await fetched("api/status");
    showStatus(status);
    if (status.revision !== revision) {
      const lists = [fetched("api/alarms"), fetched("api/positions"), showMessages()];
      const [raised, positions] = await Promise.all(lists);
      alarms = raised;
      showAlarms();
      showPositions(positions);
      revision = status.revision;
    }
  } catch (error) {
    const cause = error instanceof RangeError ? error.message : "The watch does not answer";
    notify(`${cause}. What you see may be out of date.`);
  }
  setTimeout(poll, POLL_MS);
}

let typing;
function ask(wanted) {
  count = wanted;
  clearTimeout(typing);
  typing = setTimeout(() => showMessages().catch(() => (revision = null)), 200);
}

$("search").oninput = $("search").onchange = () => ask(STEP);
$("search").onsubmit = (event) => event.preventDefault();
$("more").onclick = () => ask(Math.min(2 * count, MOST));
poll();
