// The console shows what is in force and everything that waits, and an officer's work lands where it was meant to.

import assert from "node:assert/strict";
import { test } from "node:test";

import { barriers, press, sees, startBrowser } from "./browser.js";
import { eventually, NO_FORECAST, startCentre } from "./centre.js";

async function begin(t) {
  const centre = await startCentre(t, NO_FORECAST);
  const browser = await startBrowser(t, "--autoplay-policy=no-user-gesture-required");
  const visit = async (name, earthquake, view) => {
    const page = await browser.signIn(centre.url, name);
    await page.goto(`${centre.url}/console/${earthquake.split("/").pop()}/${view}`);
    return page;
  };
  return { centre, visit, ...browser };
}

const idOf = (earthquake) => earthquake.split("/").pop();
const beeps = (page) => page.evaluate(() => window.beeps.length);
/** The badges that have their full colour. */
const inForce = (page) => page.locator("#beside td .level:not(.unsent, .over)").allTextContents();

test("a revised earthquake's warning is not hidden by twelve aftershocks", async (t) => {
  const { centre, signIn, errors } = await begin(t);
  const main = await centre.reportWith(null, { source_id: "main", magnitude: 6.9 });
  await centre.release(main);
  for (let count = 0; count < 12; count++) await centre.reportWith(null, { source_id: `after ${count}`, magnitude: 5.5 });
  const [duty, second] = [await signIn(centre.url, "duty"), await signIn(centre.url, "second")];
  await centre.reportWith(null, { magnitude: 8.6, earthquake: idOf(main) });
  for (const page of [duty, second]) {
    await sees(page, "M8.6", "h1");
    await sees(page, "Warning 1", "#waiting");
    assert.equal(await page.locator("#rail li").first().getAttribute("id"), `rail-${idOf(main)}`);
    assert.equal(await page.getByRole("link", { name: "Read Earthquake information" }).count(), 12);
  }
  assert.deepEqual([await barriers(duty), errors], [[], []]);
});

test("a live proposal takes over the page of an exercise", async (t) => {
  const { centre, visit, errors } = await begin(t);
  const exercise = await centre.reportWith({ Simeulue: 4 }, { mode: "exercise", magnitude: 9 });
  const duty = await visit("duty", exercise, "product");
  await press(duty, "Confirm…");
  await centre.reportWith(null, { magnitude: 7.4 });
  await sees(duty, "M7.4", "h1");
  assert.deepEqual([await duty.locator("#exercise").count(), await duty.locator("dialog[open]").count()], [0, 0]);

  await duty.locator(`#rail-${idOf(exercise)} > a`).first().click();
  await sees(duty, "A LIVE EARTHQUAKE WAITS FOR YOU");
  await sees(duty, "M9.0", "h1");
  assert.deepEqual([await barriers(duty), errors], [[], []]);
});

test("Situation tells what is in force from what is proposed and what is over", async (t) => {
  const { centre, visit, errors } = await begin(t);
  const earthquake = await centre.reportWith({ Simeulue: 1 });
  const duty = await visit("duty", earthquake, "situation");
  await sees(duty, "Simeulue", "#beside");
  assert.deepEqual(await inForce(duty), []);
  await sees(duty, "Proposed, not sent");
  await sees(duty, "These levels have not been sent");

  await centre.release(earthquake);
  await centre.assess(earthquake, { Simeulue: 4, Pidie: 4 });
  await sees(duty, "Pidie", "#unsent");
  assert.deepEqual(await inForce(duty), ["WARNING"]);
  assert.deepEqual(await barriers(duty), []);

  await centre.release(earthquake);
  await sees(duty, "Pidie", "#in-force");
  const retracted = await centre.reportWith({ Simeulue: 4 }, { latitude: -9, longitude: 115 });
  await centre.end(earthquake);
  await centre.release(retracted);
  await centre.duty("POST", `${retracted}/retraction`);
  for (const page of [duty, await visit("duty", retracted, "situation")]) {
    await sees(page, "No level is in force for this earthquake.");
    await eventually(async () => (await page.locator("#beside :is(.level, [data-until])").count()) === 0);
  }
  assert.deepEqual(errors, []);
});

test("a second proposal with the same label sounds too", async (t) => {
  const { centre, visit } = await begin(t);
  const earthquake = await centre.reportWith(null);
  const duty = await visit("duty", earthquake, "situation");
  await duty.locator("#mute").waitFor({ state: "hidden" });
  await eventually(async () => (await duty.evaluate(() => sessionStorage.length)) === 1);
  const before = await beeps(duty);
  await centre.assess(earthquake, { Simeulue: 4 });
  await eventually(async () => (await beeps(duty)) > before);
});

test("a level that is chosen while the rows are sorted anew lands on its own coast", async (t) => {
  const { centre, visit, errors } = await begin(t);
  const earthquake = await centre.reportWith({ Simeulue: 4, Pidie: 0.2 });
  const duty = await visit("duty", earthquake, "decision");
  const list = await duty.getByLabel("Pidie: Level").elementHandle();
  await list.focus();
  await centre.assess(earthquake, { "Aceh Jaya": 5, "Aceh Barat": 5, Simeulue: 0.1, Pidie: 0.6 });
  await duty.getByLabel("Aceh Jaya: Level").waitFor();
  await list.selectOption("major_warning");
  await press(duty, "Propose these levels");
  await sees(duty, "Confirm…");
  const { segments } = (await centre.duty("GET", earthquake)).assessments.at(-1);
  const levels = Object.fromEntries(segments.map(({ name, level }) => [name, level]));
  assert.deepEqual(levels, { "Aceh Jaya": "major_warning", "Aceh Barat": "major_warning", Simeulue: "advisory", Pidie: "major_warning" });
  assert.deepEqual(errors, []);
});

test("the last dialog names the coasts that are lowered or lifted", async (t) => {
  const { centre, visit } = await begin(t);
  const earthquake = await centre.reportWith({ Simeulue: 4, Pidie: 1, "Aceh Jaya": 1 });
  await centre.release(earthquake);
  await centre.assess(earthquake, { Simeulue: 1, "Aceh Jaya": 1 });
  const duty = await visit("duty", earthquake, "product");
  await press(duty, "Confirm…");
  assert.match(await duty.locator("dialog[open]").innerText(), /Lowered \(1\): Simeulue[^]*Lifted \(1\): Pidie/);
  assert.deepEqual(await barriers(duty), []);

  await centre.assess(earthquake, { Simeulue: 1, Pidie: 4, "Aceh Jaya": 1 });
  await sees(duty, "This can no longer be released.");
  assert.equal(await duty.locator("dialog[open]").count(), 0);
});

test("a better depth does not put an old magnitude back over a newer one", async (t) => {
  const { centre, visit, errors } = await begin(t);
  const earthquake = await centre.reportWith(null, { magnitude: 7.6 });
  const duty = await visit("duty", earthquake, "observation");
  await duty.getByText("Enter a better solution").click();
  await duty.fill("#correct [name=depth_km]", "25");
  await centre.reportWith(null, { magnitude: 8.6, earthquake: idOf(earthquake) });
  await sees(duty, "M8.6", "h1");
  await press(duty, "Record the solution");
  await sees(duty, "25 km", ".quake");
  const { magnitude, depth_km } = (await centre.duty("GET", earthquake)).solution.parameters;
  assert.deepEqual([magnitude, depth_km, errors], [8.6, 25, []]);
});

test("an officer corrects a wave, takes back a signature, declines and dismisses", async (t) => {
  const { centre, visit, errors } = await begin(t);
  const earthquake = await centre.reportWith({ Simeulue: 1 });
  for (const [location, height_m] of [["Sabang", 8], ["Harbour", 3]]) {
    await centre.duty("POST", `${earthquake}/observations`, { source: "witness", location, height_m, observed_at: new Date() });
  }
  const duty = await visit("duty", earthquake, "observation");
  const answer = async (reason, button) => {
    await duty.locator("dialog[open] [name=reason]").fill(reason);
    assert.deepEqual(await barriers(duty), []);
    await press(duty, button);
  };
  await duty.locator("#observation-1").getByRole("button", { name: "Correct…" }).click();
  await duty.locator("dialog[open]").getByLabel("Height").fill("0.8");
  await answer("A lost zero", "Correct the observation");
  await sees(duty, "Corrected by no. 3");
  await duty.locator("#observation-2").getByRole("button", { name: "Withdraw…" }).click();
  await answer("A ship's wake", "Withdraw the observation");
  await sees(duty, "A ship's wake", "#observation-2 small");

  await press(duty, "Read and confirm");
  assert.match(await duty.locator("#texts-en > pre").innerText(), /Sabang.* 0\.80? meter/);
  await press(duty, "Confirm…", /^Warn 1 district/, "Take back my signature");
  await sees(duty, "Confirm…");
  await press(duty, "Decline…");
  await answer("It is a test", "Decline it, and send nothing");
  await sees(duty, "Declined by duty: It is a test");

  await press(duty, /^Decision$/, "Dismiss…");
  await answer("Entered twice", "Dismiss it, and send nothing");
  await sees(duty, "Dismissed by duty: Entered twice");
  await duty.goto(`${centre.url}/console`);
  await sees(duty, "No earthquake needs a decision");
  assert.deepEqual(errors, []);
});
