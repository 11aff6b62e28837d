// A warning receiver, on the npm package eventsource. Usage: receiver.js URL TOKEN

import { EventSource } from "eventsource";

import { tell } from "./peer.js";

const [url, token] = process.argv.slice(2);
const signed = (address, options) =>
  fetch(address, { ...options, headers: { ...options.headers, Authorization: `Bearer ${token}` } });
const post = (path) => signed(url + path, { method: "POST" }).catch(() => {});

const stream = new EventSource(`${url}/v1/receiver/stream`, { fetch: signed });
stream.addEventListener("error", ({ code }) => code && tell({ refused: code }));
stream.addEventListener("heartbeat", () => post("/v1/receiver/heartbeat"));
stream.addEventListener("state", ({ data }) => tell({ listening: true, ...JSON.parse(data) }));
for (const event of ["bulletin", "exercise", "test"]) {
  stream.addEventListener(event, ({ data }) => {
    const message = JSON.parse(data).data;
    tell({ event, ...message });
    post(`/v1/deliveries/${message.delivery}/receipt`);
  });
}
