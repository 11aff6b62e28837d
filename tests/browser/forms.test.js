// A form says "Done" only for what was done, and sends what was entered exactly once.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

import { barriers, press, sees, startBrowser } from "./browser.js";
import { NO_FORECAST, eventually, startCentre } from "./centre.js";

/** Gives a centre, and a page of somebody who is its administrator and a duty officer. */
async function startAt(t, path) {
  const centre = await startCentre(t, NO_FORECAST);
  const browser = await startBrowser(t);
  await centre.account("chief", ["administrator", "duty_officer"]);
  const page = await browser.signIn(centre.url, "chief");
  await page.goto(centre.url + path);
  return { centre, browser, page };
}

const field = (page, name) => page.locator(`[name="${name}"]`);
const markedField = (page) => page.locator("[aria-invalid]").getAttribute("name");
const institutionsOf = async (centre) => (await centre.admin("GET", "/v1/institutions")).items;
const addresses = (entry) => entry.contacts.map((contact) => contact.address);
const csv = (text) => ({ name: "list.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

function addRadio(centre) {
  const contacts = [{ address: "desk@example.test" }];
  return centre.admin("POST", "/v1/institutions", { name: "Radio", kind: "media", contacts });
}

test("a half-filled row is refused, and only a ticked box removes one", async (t) => {
  const { centre, page } = await startAt(t, "/admin/institutions/new");
  await field(page, "name").fill("Harbour");
  await field(page, "areas.0.district").fill("Simeulue");
  await field(page, "contacts.1.address").fill("desk");
  await press(page, "Save");
  await sees(page, "only half filled");
  assert.equal(await markedField(page), "areas.0.province");
  await field(page, "areas.0.province").fill("Aceh");
  await press(page, "Save");
  assert.equal(await markedField(page), "contacts.1.channel");
  await field(page, "contacts.1.channel").selectOption("email");
  await press(page, "Save");
  await sees(page, "Something needs mending");
  assert.equal(await markedField(page), "contacts.1.address");
  assert.deepEqual(await institutionsOf(centre), []);

  await field(page, "contacts.1.address").fill("desk@example.test");
  await press(page, "Save", "Harbour");
  await page.getByText("Which bulletins it gets").click();
  await page.getByLabel("Only the warnings for its own areas").check();
  await page.getByLabel("Erase this contact").check();
  await press(page, "Save");
  await sees(page, "only half filled");
  await page.getByLabel("Use these rules").check();
  await press(page, "Save");
  await sees(page, "None.", "#register");
  const [entry] = await institutionsOf(centre);
  assert.deepEqual(entry.areas, [{ province: "Aceh", district: "Simeulue" }]);
  assert.equal(entry.routing.own_areas_only, true);
});

test("the institution form says what a doubtful district is taken for", async (t) => {
  const { page } = await startAt(t, "/admin/institutions/new");
  await field(page, "name").fill("Harbour");
  await field(page, "areas.0.province").fill("Papua");
  await field(page, "areas.0.district").fill("Jayapura");
  await field(page, "areas.1.province").fill("Aceh");
  await field(page, "areas.1.district").fill("<b>Simelue");
  await press(page, "Save");
  await sees(page, "could mean: Jayapura, Kota Jayapura. It is taken for Jayapura.");
  await sees(page, /“<b>Simelue”.*\s+It is taken for the whole province of Aceh/);
  assert.deepEqual(await barriers(page), []);
  await press(page, "Correct them");
  await sees(page, "could mean", "#entry");
});

test("of two people who edit one institution, the second is told and loses nothing", async (t) => {
  const { centre, browser, page: first } = await startAt(t, "/admin");
  const address = `${centre.url}/admin/institutions/${(await addRadio(centre)).id}`;
  const second = await browser.signIn(centre.url, "chief");
  async function addContact(page, row, mail) {
    await field(page, `contacts.${row}.channel`).selectOption("email");
    await field(page, `contacts.${row}.address`).fill(mail);
    await press(page, "Save");
  }
  await Promise.all([first.goto(address), second.goto(address)]);
  await addContact(first, 1, "first@example.test");
  await sees(first, "first@example.test", "#register");
  await addContact(second, 1, "second@example.test");
  await sees(second, "Nothing is saved, because this entry has changed");
  assert.equal(await field(second, "contacts.1.address").inputValue(), "second@example.test");

  const [tab] = await Promise.all([second.waitForEvent("popup"), press(second, "Open the entry as it is now")]);
  await addContact(tab, 2, "second@example.test");
  await sees(tab, "second@example.test", "#register");
  const [entry] = await institutionsOf(centre);
  assert.deepEqual(addresses(entry), ["desk@example.test", "first@example.test", "second@example.test"]);
});

test("the roles form saves what it shows, or says why not", async (t) => {
  const { centre, page } = await startAt(t, "/admin");
  const institution = (await addRadio(centre)).id;
  const { id } = await centre.admin("POST", "/v1/accounts", { name: "night", roles: ["institution"], institution });
  const stored = async () => (await centre.admin("GET", "/v1/accounts")).items.find((account) => account.id === id);
  await page.goto(`${centre.url}/admin/people/${id}`);
  await page.locator("[value=institution]").uncheck();
  await press(page, "Save");
  await sees(page, "give at least one role");
  await page.getByLabel("Auditor").check();
  await press(page, "Save");
  await sees(page, "Done.");
  assert.deepEqual((await stored()).roles, ["auditor"]);

  await centre.admin("PATCH", `/v1/accounts/${id}`, { disabled: true });
  await page.getByLabel("Feed").check();
  await press(page, "Save");
  await sees(page, "this entry has changed");
  assert.equal((await stored()).disabled, true);
});

test("only an import that was saved is shown as a success", async (t) => {
  const { page } = await startAt(t, "/admin/institutions");
  const successes = () => page.locator("#import .good:visible").count();
  await page.setInputFiles("[type=file]", csv("name;kind;email\nRadio;media;radio@example.test\n"));
  await press(page, /^Import$/);
  await sees(page, "Radio", "[data-field=added]");
  assert.equal(await successes(), 0);
  await sees(page, "Nothing has been saved");

  await page.getByLabel("Only show what would change").uncheck();
  await press(page, /^Import$/);
  await sees(page, "The file is imported");
  assert.equal(await successes(), 1);

  await page.setInputFiles("[type=file]", csv("name;kind;email\nPort;navy;port@example.test\n"));
  await press(page, /^Import$/);
  await sees(page, "nothing is imported");
  assert.equal(await page.locator("#import [data-result]").isVisible(), false);
});

test("a file that was mended after it was chosen is asked for again", async (t) => {
  const { page } = await startAt(t, "/admin/institutions");
  const folder = mkdtempSync(join(tmpdir(), "smong-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "list.csv");
  writeFileSync(file, "name;kind;email\nPort;navy;port@example.test\n");
  utimesSync(file, new Date(0), new Date(86_400_000));
  await page.setInputFiles("[type=file]", file);
  await press(page, /^Import$/);
  await sees(page, "nothing is imported");
  writeFileSync(file, "name;kind;email\nPort;military;port@example.test\n");
  await press(page, /^Import$/);
  await sees(page, /No answer came|Choose it again/);
  assert.match(await page.textContent("#import .outcome"), /Choose it again/);
  await page.setInputFiles("[type=file]", file);
  await press(page, /^Import$/);
  await sees(page, "Port", "[data-field=added]");
});

test("a file of reports that is only partly taken says what was refused", async (t) => {
  const { page } = await startAt(t, "/console/new");
  const time = new Date(Date.now() - 60_000).toISOString();
  const file = csv(`time,latitude,longitude,depth,mag\n${time},2.3,92.7,10,5.5\n${time},104.6,2.3,10,5.5\n`);
  await page.check("#by-file [value=exercise]");
  await page.setInputFiles("[type=file]", file);
  await press(page, "Read the file");
  await sees(page, /Part of the file was taken[^]*latitude/, "#by-file");
});

/** Counts the commands that the page itself starts, so that none is missed while on its way. */
function countCommands(page) {
  return page.evaluate(() => {
    const { fetch } = window;
    window.commands = 0;
    window.fetch = (address, options) => {
      if (options?.method === "POST") window.commands += 1;
      return fetch(address, options);
    };
  });
}

test("a double click sends once, though the answer comes between its halves", async (t) => {
  const { centre, page } = await startAt(t, "/console");
  await addRadio(centre);
  const warning = await centre.release(await centre.reportWith({ Simeulue: 4 }));
  await page.goto(`${centre.url}/console/${warning.earthquake}/board`);
  const button = page.getByRole("button", { name: "Send again" });
  await button.hover();
  await countCommands(page);
  await page.mouse.down();
  await page.mouse.up();
  await sees(page, "Done.");
  await button.hover();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  assert.equal(await page.evaluate(() => window.commands), 1);
  const { items } = await centre.admin("GET", `/v1/deliveries?bulletin=${warning.id}`);
  assert.equal(items.filter((delivery) => delivery.reason === "resend").length, 1);
});

test("a form that leads to another page cannot be sent again while that page loads", async (t) => {
  const { centre, page } = await startAt(t, "/admin/tests");
  await addRadio(centre);
  // An answer without content leaves the browser on the old page, as a slow one does.
  await page.route("**/admin/tests/*", (route) => route.fulfill({ status: 204 }));
  await countCommands(page);
  await Promise.all([page.waitForRequest("**/admin/tests/*"), press(page, "Send the test")]);
  await page.evaluate(() => document.querySelector("#start").requestSubmit());
  assert.equal(await page.evaluate(() => window.commands), 1);
});

test("pressing again after a lost answer sends the same request", async (t) => {
  const { centre, page } = await startAt(t, "/admin/exercise");
  await page.route("**/v1/reports*", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  const start = page.getByRole("button", { name: "Start this exercise" }).first();
  await start.click();
  await sees(page, "No answer came");
  await start.click();
  await page.waitForURL("**/situation");
  assert.equal((await centre.admin("GET", "/v1/earthquakes?mode=exercise")).items.length, 1);
});

test("a command that had been carried out before is not called done", async (t) => {
  const { centre, page } = await startAt(t, "/admin");
  const earthquake = await centre.reportWith({ Simeulue: 4 });
  await page.goto(`${centre.url}/console/${earthquake.split("/").at(-1)}/observation`);
  await page.getByText("Record an observation").click();
  const time = await page.inputValue("#observe [name=observed_at]");
  async function observe() {
    await page.fill("#observe [name=location]", "Sinabang");
    await page.fill("#observe [name=observed_at]", time.replace(/:00$/, ""));
    await page.fill("#observe [name=height_m]", "1");
    await press(page, "Record the observation");
  }
  await observe();
  await sees(page, "Done.");
  await observe();
  await sees(page, "That had been done already");
});

test("a subscriber sees and chooses every area, and is told that no mail leaves the centre", async (t) => {
  const centre = await startCentre(t, NO_FORECAST);
  const page = await (await startBrowser(t)).open(centre.url);
  for (const province of ["BALI", "Aceh"]) {
    await page.goto(`${centre.url}/subscribe`);
    await field(page, "email").fill("reader@example.test");
    await field(page, "province").selectOption(province);
    await press(page, "Subscribe");
    await sees(page, "No message has been sent");
  }
  const invitation = await eventually(async () => (await centre.admin("GET", "/v1/outbox")).items[0]);
  await page.goto(invitation.link);
  assert.deepEqual(await barriers(page), []);
  await page.getByLabel("Bali").uncheck();
  await press(page, "Confirm the subscription");
  await sees(page, "You are subscribed");
  assert.equal(await page.textContent("#areas"), "Warnings for: Aceh");
});
