// A locality's receiver and the board: what they show and send is what the log says.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";

import { barriers, press, sees, startBrowser } from "./browser.js";
import { eventually, NO_FORECAST, run, startCentre } from "./centre.js";

const FAR_AWAY = { latitude: -3.5, longitude: 99, magnitude: 8.2 };

/** Simeulue with a radio station, and its receiver on the screen. */
async function simeulue(t, settings = "") {
  const centre = await startCentre(t, NO_FORECAST + settings);
  const browser = await startBrowser(t);
  const locality = await centre.addLocality();
  const radio = { name: "Radio", kind: "media", language: "en", exercises: true, contacts: [{ address: "radio@example.test" }] };
  await centre.admin("POST", `/v1/localities/${locality}/recipients`, radio);
  const page = await browser.signIn(centre.url, "local");
  return { centre, browser, locality, page };
}

async function warn(centre, heights, more) {
  const earthquake = await centre.reportWith(heights, more);
  await centre.release(earthquake);
  return earthquake;
}

async function responseTo(centre, earthquake) {
  return (await centre.duty("GET", `/v1/responses?earthquake=${earthquake.split("/").pop()}`)).items[0];
}

/** As the centre records a decision that is radioed in. Gives the response. */
async function decide(centre, earthquake, action) {
  const { id } = await responseTo(centre, earthquake);
  return centre.duty("POST", `/v1/responses/${id}/decisions`, { action, decided_by: "Bupati" });
}

async function photograph(page, name) {
  const folder = process.env.SMONG_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `locality-${name}.png`), fullPage: true });
}

/** A mail server that refuses every recipient. Gives the settings that make a centre use it. */
async function refusingMailServer(t) {
  const server = net.createServer((socket) => {
    socket.on("error", () => {}).write("220 ready\r\n");
    const answer = (line) => socket.write(line.startsWith("RCPT") ? "550 no such mailbox\r\n" : "250 ok\r\n");
    createInterface(socket).on("line", answer).on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return `[smtp]\nhost = '127.0.0.1'\nport = ${server.address().port}\ntls = 'none'\nfrom = 'centre@example.test'\n`;
}

test("an all clear that was opened before another earthquake's warning is refused", async (t) => {
  const { centre, page } = await simeulue(t);
  const first = await warn(centre, { Simeulue: 1 });
  await decide(centre, first, "evacuate");
  await centre.end(first);
  await sees(page, "Advice: All clear");
  await press(page, /^All clear…/);
  await page.locator("dialog[open] [name=note]").fill("The sea is calm");

  await warn(centre, { Simeulue: 9 }, FAR_AWAY);
  await sees(page, "Something new has come in");
  const answer = page.waitForResponse(/decisions$/);
  await press(page, "Tell people: All clear");
  assert.equal((await answer).status(), 409);
  await sees(page, "Danger has been reported since you began");
  await photograph(page, "refused");
  assert.deepEqual((await responseTo(centre, first)).guidance.map((it) => it.action), ["evacuate"]);
});

test("an evacuation goes ahead when its message has changed, and the message waits to be read", async (t) => {
  const { centre, page } = await simeulue(t);
  const earthquake = await warn(centre, { Simeulue: 1 }, { mode: "exercise" });
  await press(page, /^Evacuate…/);
  await page.locator("dialog[open] [name=advice]").fill("Go to the hill");
  await centre.assess(earthquake, { Simeulue: 9 });
  await centre.release(earthquake);
  await press(page, /tell people/i);
  const decided = await eventually(async () => {
    const response = await responseTo(centre, earthquake);
    return response.decisions.length && response;
  });
  assert.deepEqual([decided.siren_rounds.length, decided.guidance], [1, []]);

  await sees(page, "No guidance has gone out for this decision.");
  await photograph(page, "untold");
  assert.deepEqual(await barriers(page), []);
  await press(page, "Read and send the guidance…");
  const read = await page.locator("dialog[open] pre").textContent();
  await press(page, "Tell people: Evacuate");
  const sent = await eventually(async () => (await responseTo(centre, earthquake)).guidance[0]);
  assert.equal(sent.texts.en.long, `${read}\nGo to the hill\n`);
});

test("after Warning 4 the evacuation is not sent again, and the response closes without a message", async (t) => {
  const { centre, browser, page } = await simeulue(t);
  const earthquake = await warn(centre, { Simeulue: 1 });
  await decide(centre, earthquake, "evacuate");
  await sees(page, "Send guidance again…");
  await centre.end(earthquake);
  await sees(page, "Advice: All clear");
  assert.equal(await page.getByRole("button", { name: "Send guidance again…" }).count(), 0);
  await sees(page, "The centre no longer holds our coast under threat.");

  await press(page, "Close without a message…");
  await sees(page, "People will not be told that they may return.");
  await page.locator("dialog[open] [name=note]").fill("<b>Told by radio</b>");
  await photograph(page, "closing");
  await press(page, "Close it, and tell nobody");
  await sees(page, "Closed without a message", "summary");
  const { guidance, closures } = await responseTo(centre, earthquake);
  assert.deepEqual([guidance.length, closures[0].closed_by, closures[0].note], [1, "local", "<b>Told by radio</b>"]);
  assert.deepEqual(browser.errors, []);
});

test("an old guidance link shows the warning in force, and not the all clear", async (t) => {
  const { centre, browser } = await simeulue(t);
  const first = await warn(centre, { Simeulue: 1 });
  await decide(centre, first, "evacuate");
  const letter = await eventually(async () => (await centre.duty("GET", "/v1/outbox")).items[0]);
  await centre.end(first);
  await decide(centre, first, "all_clear");
  await warn(centre, { Simeulue: 9 }, FAR_AWAY);
  const page = await browser.open(letter.link);
  assert.doesNotMatch(await page.locator("main").innerText(), /ALL CLEAR/);
  await sees(page, "MAJOR WARNING, earthquake M8.2", "main [role=alert]");
  await photograph(page, "link");
});

test("a hundred aftershocks bury neither the evacuation nor the warning for broadcast", async (t) => {
  const { centre, page } = await simeulue(t);
  const earthquake = await warn(centre, { Simeulue: 9 });
  await decide(centre, earthquake, "evacuate");
  await page.goto("about:blank");
  for (let number = 0; number < 101; number++) {
    const origin_time = new Date(Date.now() - (number + 5) * 120_000);
    await warn(centre, null, { source_id: `aftershock-${number}`, origin_time, latitude: 2.4, longitude: 96, magnitude: 5.6 });
  }
  await page.goto(`${centre.url}/receiver`);
  await page.locator(".response").first().waitFor();
  const unfolded = await page.locator(".response[open] > summary").allInnerTexts();
  assert.equal(unfolded.length, 1);
  assert.match(unfolded[0], /M8\.5.*Evacuate/);
  assert.equal(await page.locator(".response > summary").first().innerText(), unfolded[0]);
  assert.match(await page.locator("[data-alarm]").getAttribute("data-title"), /MAJOR WARNING/);
  await sees(page, "Older responses are not listed");
  await photograph(page, "aftershocks");

  await page.goto(`${centre.url}/receiver/media`);
  await sees(page, "Other earthquakes.");
  const onAir = await page.locator("[id^=air-] h2").filter({ visible: true }).allInnerTexts();
  assert.equal(onAir.length, 1);
  assert.match(onAir[0], /MAJOR WARNING/);
  await photograph(page, "media");
});

test("a warning that is over a day old stays on the receiver for as long as it is in force", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "smong-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const exercise = join(folder, "long.toml");
  const levels = `assessment.segments = [{ province = "NAD", name = "Simeulue", level = "major_warning" }]`;
  writeFileSync(exercise, `title = "A warning that lasts thirty hours"
    [[players]]
    institution = { name = "Simeulue", kind = "local_government", areas = [{ province = "NAD", district = "Simeulue" }], contacts = [{ address = "desk@example.test" }] }
    locality.rules.speaker = "Simeulue"
    [[steps]]
    at = 2012-04-11T08:41:00Z
    report = { origin_time = 2012-04-11T08:38:00Z, latitude = 2.31, longitude = 92.67, depth_km = 10, magnitude = 8.5 }
    ${levels}
    issue.kind = "warning_1"
    [[steps]]
    at = 2012-04-12T14:41:00Z
    ${levels}`);
  const link = await run(t, "Watch it at", "demo", exercise, "--listen", "127.0.0.1:0", "--speed", "50000");
  const page = await (await startBrowser(t)).open(link);
  await eventually(async () => (await (await fetch(new URL("/pulse", link))).json()).now > "2012-04-12T14");
  await page.goto(new URL("/receiver", link).href);
  assert.equal(await page.locator(".response[open]").count(), 1);
  await press(page, "For broadcast");
  await sees(page, "MAJOR WARNING", "[id^=air-] h2");
});

test("the alarm gives our coast's level, also when it is lifted", async (t) => {
  const { centre, page } = await simeulue(t);
  const earthquake = await warn(centre, { "Aceh Jaya": 9, Simeulue: 0.3 });
  const alarm = page.locator("[data-alarm]");
  assert.match(await alarm.getAttribute("data-title"), /PD-1: ADVISORY on your coast/);
  assert.match(await alarm.getAttribute("data-text"), /ADVISORY in Simeulue/);
  assert.equal(await page.locator("#hero-live").getAttribute("data-danger"), "advisory");
  assert.equal(await page.locator("[data-coast=Simeulue]").getAttribute("data-level"), "advisory");

  await centre.assess(earthquake, { "Aceh Jaya": 9 });
  await centre.release(earthquake);
  await sees(page, "NO THREAT on your coast", "[data-alarm]");
  assert.doesNotMatch(await alarm.innerText(), /MAJOR/);
  assert.equal(await page.locator("#hero-live").getAttribute("data-danger"), "no_threat");
  await photograph(page, "lifted");
});

test("guidance that the mail server refuses shows as unreachable, with the reason", async (t) => {
  const { centre, browser, page } = await simeulue(t, await refusingMailServer(t));
  const earthquake = await warn(centre, { Simeulue: 1 });
  await decide(centre, earthquake, "evacuate");
  await sees(page, "Unreachable", "ul[id^=told-]");
  await sees(page, "550", "ul[id^=told-]");
  await photograph(page, "unreachable");

  const board = await browser.signIn(centre.url, "duty");
  await board.goto(`${centre.url}/console/${earthquake.split("/").pop()}/board`);
  await sees(board, "Its guidance is not reaching 1 recipient.", "#localities");
});

test("an exercise's board does not count mail in the outbox as sent", async (t) => {
  const centre = await startCentre(t, NO_FORECAST);
  const agency = { name: "Agency", kind: "other", exercises: true, contacts: [{ address: "agency@example.test" }] };
  await centre.admin("POST", "/v1/institutions", agency);
  const earthquake = await warn(centre, { Simeulue: 1 }, { mode: "exercise" });
  const board = await (await startBrowser(t)).signIn(centre.url, "duty");
  await board.goto(`${centre.url}/console/${earthquake.split("/").pop()}/board`);
  await sees(board, "In the outbox", "#institutions");
  const totals = await board.locator("#totals .tally").innerText();
  assert.match(totals, /1\s+In the outbox/);
  assert.doesNotMatch(totals, /Sent/);
});

test("a siren that has finished no longer shows as sounding, in either language", async (t) => {
  const { centre, browser, locality, page } = await simeulue(t);
  const siren = await centre.admin("POST", `/v1/localities/${locality}/sirens`, { name: "Market" });
  const earthquake = await warn(centre, { Simeulue: 1 });
  const [command] = (await decide(centre, earthquake, "evacuate")).sirens;
  async function report(state) {
    const payload = JSON.stringify({ type: "report", siren: siren.id, command: command.id, state, at: new Date() });
    const signature = createHmac("sha256", siren.secret).update(payload).digest("hex");
    const answer = await fetch(`${centre.url}/siren-reports`, { method: "POST", body: JSON.stringify({ payload, signature }) });
    assert.ok(answer.ok, await answer.text());
  }
  const board = await browser.signIn(centre.url, "duty");
  await board.goto(`${centre.url}/console/${earthquake.split("/").pop()}/board`);
  await report("sounding");
  await sees(page, /^Sound(ing|ed)$/, ".response .state");

  await report("finished");
  for (const screen of [page, board]) {
    await sees(screen, /^Finished$/, "main");
    await screen.getByRole("link", { name: "Bahasa Indonesia" }).click();
    await sees(screen, /^Selesai$/, ".is-finished");
    assert.equal(await screen.locator(".state", { hasText: /berbunyi/i }).count(), 0);
  }
  await photograph(board, "board");
});
