import assert from "node:assert/strict";
import { test } from "node:test";

import { press, sees, startBrowser } from "./browser.js";
import { NO_FORECAST, PASSWORD, startCentre } from "./centre.js";

test("an administrator keeps the registers, tests the lines and starts an exercise", async (t) => {
  const [centre, { signIn, errors }] = [await startCentre(t, NO_FORECAST), await startBrowser(t)];
  await centre.account("chief", ["administrator", "duty_officer"]);
  const [page, name] = [await signIn(centre.url, "chief"), `"><script>alert(1)</script>`];

  await press(page, "Administration", /^Institutions$/, "Add an institution");
  await page.fill("[name=name]", name);
  await page.fill('[name="areas.0.province"]', "Aceh");
  await page.selectOption('[name="contacts.1.channel"]', "email");
  await page.fill('[name="contacts.1.address"]', "desk@example.test");
  await press(page, "Save");
  await sees(page, name, "#register");
  const [before] = (await centre.admin("GET", "/v1/institutions")).items;
  await press(page, name, "Save");
  await sees(page, "desk@example.test", "#register");
  assert.deepEqual((await centre.admin("GET", "/v1/institutions")).items, [before]);

  await page.setInputFiles("[type=file]", { name: "a.csv", mimeType: "text/csv", buffer: Buffer.from("name;kind;email\nRadio;media;radio@example.test\n") });
  await press(page, /^Import$/);
  await sees(page, "Radio", "[data-field=added]");
  assert.equal((await centre.admin("GET", "/v1/institutions")).items.length, 1);
  await page.getByLabel("Only show what would change").uncheck();
  await press(page, /^Import$/);
  await sees(page, "radio@example.test", "#register");

  await press(page, "People");
  await page.fill("[name=name]", "night");
  await page.fill("[name=password]", PASSWORD);
  await page.getByLabel("Auditor").check();
  await press(page, /^Add$/, "night");
  await page.fill("[name=label]", "dashboard");
  await press(page, "Issue a token");
  const token = await page.locator("[data-field=token]:not(:empty)").textContent();
  const status = async () => (await fetch(`${centre.url}/v1/earthquakes`, { headers: { Authorization: `Bearer ${token}` } })).status;
  assert.equal(await status(), 200);
  await press(page, "Revoke");
  await page.getByRole("cell", { name: "dashboard" }).waitFor({ state: "detached" });
  assert.equal(await status(), 401);

  await press(page, "Communication tests", "Send the test");
  await sees(page, "Of 2,");
  await press(page, /^Exercise$/);
  await page.getByRole("button", { name: "Start this exercise" }).first().click();
  await sees(page, "EXERCISE", ".quake");
  assert.deepEqual(errors, []);
});
