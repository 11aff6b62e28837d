// Telegram, on the emulator telegram-test-api, and a stand-in of our own for Mastodon's one route.
// Usage: social.js PORT
//
// The emulator never fails, so the failures are put in front of it, in the words of each API's manual.

import { createServer } from "node:http";
import { json } from "node:stream/consumers";

import TelegramServer from "telegram-test-api";

import { isFirst, listen, pause, tell } from "./peer.js";

const telegram = new TelegramServer();
telegram.on("AddedBotMessage", () => {
  const { botToken, message } = telegram.storage.botMessages.at(-1);
  tell({ token: botToken, ...message });
});

listen(
  createServer(async (request, response) => {
    const body = await json(request);
    const answer = (status, said) => response.writeHead(status).end(JSON.stringify(said));
    if (request.url === "/api/v1/statuses") {
      if (request.headers.authorization !== "Bearer 1:token") return answer(422, { error: "Validation failed" });
      if (isFirst("mastodon")) return answer(429, { error: "Too many requests" });
      await pause(1500);
      tell({ key: request.headers["idempotency-key"], ...body });
      return answer(200, { id: "1" });
    }
    if (body.chat_id === "@throttles" && isFirst(body.chat_id)) {
      return answer(429, { ok: false, description: "Too Many Requests", parameters: { retry_after: 2 } });
    }
    if (body.chat_id === "@unknown") return answer(400, { ok: false, description: "Bad Request: chat not found" });
    if (body.chat_id === "@slow") await pause(1500);
    telegram.webServer(Object.assign(request, { body, _body: true }), response);
  }),
);
