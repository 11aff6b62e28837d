// Receivers that check each request with Standard Webhooks' own library.
// Usage: webhook.js PORT SECRET
//
// The first part of a path says how that receiver behaves.

import { createServer } from "node:http";
import { text } from "node:stream/consumers";

import { Webhook } from "standardwebhooks";

import { isFirst, listen, pause, tell } from "./peer.js";

const verifier = new Webhook(process.argv[3]);

listen(
  createServer(async (request, response) => {
    const path = request.url;
    const answer = (status, headers) => response.writeHead(status, headers).end();
    let payload;
    try {
      payload = verifier.verify(await text(request), request.headers);
    } catch {
      return answer(401);
    }
    tell({ path, id: request.headers["webhook-id"], ...payload });
    const behaviour = path.split("/")[1];
    if (behaviour === "hangs" && payload.data.kind === "warning_1") return;
    if (behaviour === "slow") await pause(1500);
    if (behaviour === "throttles" && isFirst(path)) return answer(429, { "Retry-After": "2" });
    if (behaviour === "fails" && isFirst(path)) return answer(500);
    if (behaviour === "redirects") return answer(307, { Location: "/elsewhere" });
    answer(behaviour === "gone" ? 410 : 204);
  }),
);
