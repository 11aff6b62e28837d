// The real binary on loopback, and a line to it that can be cut.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

export const PASSWORD = "twelve letters or more";
/** Only ever reached when a test is failing. */
export const PATIENCE = Number(process.env.SMONG_TEST_PATIENCE_MILLIS ?? 120_000);
/** The settings of a centre whose officers give the levels. */
export const NO_FORECAST = "forecast.automatic = false\n";

export async function eventually(look) {
  for (const until = Date.now() + PATIENCE; ; await sleep(50)) {
    const found = await look();
    if (found) return found;
    assert.ok(Date.now() < until, `gave up waiting for ${look}`);
  }
}

/** Gives what follows the words in its output. */
export function run(t, words, ...parameters) {
  const child = spawn(process.env.SMONG ?? "target/debug/smong", parameters, { stdio: ["ignore", "pipe", "ignore"] });
  t.after(() => child.kill("SIGKILL"));
  return new Promise((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => line.includes(words) && resolve(line.split(words)[1].trim()));
    child.on("error", reject).on("exit", () => reject(new Error(`it ended without saying ${words}`)));
  });
}

/** `settings` is the text of its configuration file. */
export async function startCentre(t, settings = "") {
  const folder = mkdtempSync(join(tmpdir(), "smong-"));
  const config = join(folder, "smong.toml");
  writeFileSync(config, `data_dir = "."\n${settings}`);
  const url = await run(t, "Listening on", "serve", "--listen", "127.0.0.1:0", "--config", config);
  t.after(() => rmSync(folder, { recursive: true, maxRetries: 5 }));
  const holding = (token) => async (method, path, body) => {
    const answer = await fetch(url + path, { method, body: JSON.stringify(body), headers: { Authorization: `Bearer ${token}` } });
    const text = await answer.text();
    assert.ok(answer.ok, `${path}: ${text}`);
    return text && JSON.parse(text);
  };
  const session = async (name, password) => holding((await holding("")("POST", "/v1/sessions", { name, password })).token);
  const admin = await session("admin", readFileSync(join(folder, "admin-password.txt"), "utf8").trim());
  const account = async (name, roles, institution) => {
    await admin("POST", "/v1/accounts", { name, roles, institution, password: PASSWORD });
    return session(name, PASSWORD);
  };
  const [duty, second] = [await account("duty", ["duty_officer"]), await account("second", ["dissemination_officer"])];

  /** With a receiver, a siren, and the account `local`. */
  async function addLocality(name = "Pusdalops Simeulue") {
    const contacts = [{ channel: "wrs" }, { channel: "phone", address: "+15555550100" }];
    const { id } = await admin("POST", "/v1/institutions", { name, kind: "local_government", areas: [{ province: "Aceh", district: "Simeulue" }], contacts, exercises: true });
    await admin("PUT", `/v1/localities/${id}`, { head: "Bupati" });
    await admin("POST", `/v1/localities/${id}/sirens`, { name: "Harbour", link: "internal", simulated: true });
    await account("local", ["institution"], id);
    return id;
  }

  /** Gives the earthquake's path, once the forecast is in its proposal. */
  async function report(more = {}) {
    const path = await reportWith(null, more);
    await eventually(async () => (await duty("GET", path)).proposal.assessment);
    return path;
  }

  /** Gives these coasts of Aceh their heights, as in `{ Simeulue: 4 }`. */
  function assess(earthquake, heights) {
    const eta = new Date(Date.now() + 30 * 60_000);
    const segments = Object.entries(heights).map(([name, height_m]) => ({ province: "Aceh", name, height_m, eta }));
    return duty("POST", `${earthquake}/assessments`, { segments });
  }

  /** For a centre that does not forecast. Gives the earthquake's path. */
  async function reportWith(heights, more = {}) {
    const quake = { origin_time: new Date(Date.now() - 60_000), latitude: 2.31, longitude: 92.67, depth_km: 10, magnitude: 8.5, ...more };
    const path = `/v1/earthquakes/${(await duty("POST", "/v1/reports", quake)).earthquake}`;
    if (heights) await assess(path, heights);
    return path;
  }

  async function release(earthquake) {
    const proposal = `${earthquake}/proposals/${(await duty("GET", earthquake)).proposal.number}`;
    await duty("POST", `${proposal}/confirm`);
    return second("POST", `${proposal}/release`);
  }

  /** Ends its warning before its time. */
  async function end(earthquake) {
    await duty("POST", `${earthquake}/proposals`, { kind: "warning_4", evidence: "Quiet gauges", override_reason: "A test" });
    return release(earthquake);
  }

  return { url, admin, duty, second, account, addLocality, assess, report, reportWith, release, end };
}

/** While it is cut, bytes vanish and nothing is refused, as when a cable is pulled. */
export async function lineTo(t, url) {
  const sockets = new Set();
  const line = { isCut: false };
  const server = net.createServer((near) => {
    const far = net.connect(Number(new URL(url).port), "127.0.0.1");
    for (const [from, to] of [[near, far], [far, near]]) {
      sockets.add(from);
      from.on("data", (bytes) => line.isCut || to.write(bytes)).on("error", () => {}).on("close", () => to.end());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const dropAll = () => sockets.forEach((it) => it.destroy());
  t.after(() => (server.close(), dropAll()));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    cut: () => (line.isCut = true),
    mend: () => ((line.isCut = false), dropAll()),
  };
}
