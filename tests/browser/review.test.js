// The review and the performance page leave out nothing that went wrong.

import assert from "node:assert/strict";
import { test } from "node:test";

import { barriers, press, sees, startBrowser } from "./browser.js";
import { NO_FORECAST, startCentre } from "./centre.js";

async function photograph(page, name) {
  if (process.env.SMONG_SCREENSHOTS) await page.screenshot({ path: `${process.env.SMONG_SCREENSHOTS}/${name}.png`, fullPage: true });
}

test("an earthquake whose bulletin was never released shows on the performance page and in its review", async (t) => {
  const centre = await startCentre(t, NO_FORECAST);
  const { signIn, errors } = await startBrowser(t);
  await centre.release(await centre.reportWith({ Simeulue: 4 }));
  await centre.reportWith(null, { magnitude: 6.1, latitude: -9, longitude: 110, origin_time: new Date(Date.now() - 20 * 60_000) });

  const page = await signIn(centre.url, "duty");
  await page.goto(`${centre.url}/performance`);
  await sees(page, "For 1 earthquake, the bulletin that was called for was never released.");
  await sees(page, "For 1 earthquake, the warning has reached no institution.");
  await sees(page, "1 of 2 first bulletins were released in time.");
  await sees(page, "never", "#earthquakes tbody");
  await photograph(page, "performance-missed");
  const faults = await barriers(page);

  await press(page, /^M6\.1/);
  await sees(page, "Earthquake information was proposed, and no bulletin was released.", "#findings");
  assert.equal(await page.getByText("Nothing departed from the procedure.").count(), 0);
  assert.deepEqual([...faults, ...errors], []);
});

test("the review names whoever issued a signer's token", async (t) => {
  const centre = await startCentre(t, NO_FORECAST);
  const { signIn, errors } = await startBrowser(t);
  for (const account of (await centre.admin("GET", "/v1/accounts")).items) {
    await centre.admin("POST", `/v1/accounts/${account.id}/tokens`, {});
  }
  const warning = await centre.release(await centre.reportWith({ Simeulue: 4 }));

  const page = await signIn(centre.url, "duty");
  await page.goto(`${centre.url}/review/${warning.earthquake}`);
  await sees(page, "admin had issued a token for duty and second", "#findings");
  await sees(page, "second: token issued by admin", "#decisions");
  await sees(page, "The chain is whole.", "#audit");
  await photograph(page, "review-tokens");
  assert.deepEqual([...(await barriers(page)), ...errors], []);
});
