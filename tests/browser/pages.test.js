// Every page, wide and narrow. SMONG_SCREENSHOTS names a folder for a picture of each.

import assert from "node:assert/strict";
import { test } from "node:test";

import { barriers, press, sees, startBrowser } from "./browser.js";
import { eventually, run, startCentre } from "./centre.js";

const PUBLIC = ["/", "/subscribe", "/sign-in", "/api", "/receiver/offline"];
const RECEIVER = ["/receiver", "/receiver/media"];
const DESK = ["/console", "/console/new", "/stations", "/review", "/review/log", "/performance", "/outbox"];
const ADMINISTRATION = ["people", "institutions", "institutions/new", "tests", "exercise"].map((it) => `/admin/${it}`);
const VIEWS = ["situation", "observation", "decision", "product", "board"];

/** Wide in English on a light ground, and narrow in Indonesian on a dark one. */
async function faultsOf(page, paths, series) {
  const [faults, { origin }] = [[], new URL(page.url())];
  for (const [width, height, language, colorScheme] of [[390, 844, "id", "dark"], [1920, 1080, "en", "light"]]) {
    await page.setViewportSize({ width, height });
    await page.emulateMedia({ colorScheme });
    await page.context().addCookies([{ name: "smong_language", value: language, url: origin }]);
    for (const path of paths) {
      assert.equal((await page.goto(origin + path)).status(), 200, path);
      if (await page.locator(".view").count()) await page.locator(".view > svg").waitFor();
      faults.push(...(await barriers(page)));
      if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) faults.push(`${path} is wider than ${width}`);
      const name = `${series}${path.replace(/[\w.-]{30,}/, "one").replace(/\W/g, "-")}-${width}.png`;
      if (process.env.SMONG_SCREENSHOTS) await page.screenshot({ path: `${process.env.SMONG_SCREENSHOTS}/${name}`, fullPage: true });
    }
  }
  return faults;
}

async function linkOn(page, path, start) {
  await page.goto(new URL(path, page.url()).href);
  return new URL(await page.locator(`main a[href*="${start}"]:not([href$="/new"])`).first().getAttribute("href"), page.url()).pathname;
}

test("with an empty store, every page is usable", async (t) => {
  const [centre, { signIn, open, errors }] = [await startCentre(t), await startBrowser(t)];
  await centre.account("chief", ["administrator", "duty_officer"]);
  const chief = await signIn(centre.url, "chief");
  const faults = await faultsOf(await open(centre.url), PUBLIC, "empty");
  const single = [await linkOn(chief, "/stations", "/stations/"), await linkOn(chief, "/admin/people", "/admin/people/")];
  faults.push(...(await faultsOf(chief, [...DESK, ...ADMINISTRATION, ...single], "empty")));
  await centre.addLocality();
  const { id } = await centre.admin("POST", "/v1/communication-tests", {});
  faults.push(...(await faultsOf(chief, [`/admin/tests/${id}`], "empty")));
  faults.push(...(await faultsOf(await signIn(centre.url, "local"), RECEIVER, "empty")));
  assert.deepEqual([...faults, ...errors], []);
});

test("a newcomer takes both seats of the demo, and in the middle of it every page is usable", async (t) => {
  const [link, { open, errors }] = [await run(t, "Watch it at", "demo", "--listen", "127.0.0.1:0", "--speed", "600"), await startBrowser(t)];
  const page = await open(link);
  await press(page, "Take both seats");
  await sees(page, "Your turn as the officer.");
  await press(page, "Read and confirm", "Confirm…", /^Exercise: Warn/);
  await sees(page, "Your turn at the locality.");
  await sees(page, "EXERCISE Tsunami Warning", "#letters-sms");
  await page.locator("#turn a.button").click();
  await press(page, "Confirm receipt", /^Evacuate…/, /^Exercise: Evacuate: tell people, and sound 2 sirens$/);
  await sees(page, /^Sound(ing|ed)$/);

  // The play waits at each turn of its visitor's, and so stands still at the first Warning 3.
  await eventually(async () => {
    await sees(page, "Your turn");
    const isOfficers = (await page.locator("#turn").textContent()).includes("as the officer");
    await page.goto(new URL(isOfficers ? "/console" : "/receiver", link).href);
    const [title] = await page.locator("#waiting strong").allTextContents();
    if (isOfficers && title?.startsWith("Warning 3")) return true;
    if (isOfficers && title) await press(page, "Read and confirm", "Confirm…", /^Exercise: Warn/);
    if (await page.locator(".receipt").count()) await page.locator(".receipt .grave").first().click();
    if (await page.locator(".choices > .large").count()) await page.locator(".choices > .large").click().then(() => press(page, /^Exercise: Evacuate/));
    await page.waitForResponse("**/pulse");
  });

  const review = await linkOn(page, "/console", "/review/");
  const views = VIEWS.map((it) => `${review.replace("review", "console")}/${it}`);
  const single = [
    await linkOn(page, "/", "/bulletins/"),
    await linkOn(page, views[1], "/stations/"),
    await linkOn(page, views[4], "/console/responses/"),
    await linkOn(page, "/admin/institutions", "/admin/institutions/"),
    await linkOn(page, "/outbox", "/confirm/"),
  ];
  const paths = ["/", "/demo", ...RECEIVER, ...views, review, ...single, ...DESK.slice(2), "/performance?mode=exercise", "/admin/institutions"];
  assert.deepEqual([...(await faultsOf(page, paths, "2012")), ...errors], []);
});
