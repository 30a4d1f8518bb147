// Uses a viewer as a person does, and holds what it shows against the command that it gives.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { command, folderOf } from "../support.js";

const programs = folderOf();
symlinkSync(process.env.ZSCALE_COMMAND, join(programs, "zscale"));

export class Driver {
  /** Uncaught exceptions, dialogs, and what the page's policy refused. */
  faults = [];
  /** Each request's method and address. */
  requests = [];

  /** `folder` holds the model's files. */
  static async open(browser, url, folder, settings = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ viewport: { width: 960, height: 520 }, permissions, ...settings });
    const driver = Object.assign(new Driver(), { folder, page: await context.newPage() });
    // The limit only keeps a broken page from hanging the tests.
    context.setDefaultTimeout(60_000);
    context.on("request", (request) => driver.requests.push(`${request.method()} ${request.url()}`));
    driver.page.on("pageerror", (error) => driver.faults.push(error));
    driver.page.on("dialog", (dialog) => driver.faults.push(dialog.message()));
    driver.page.on("console", (entry) => entry.text().includes("Security Policy") && driver.faults.push(entry.text()));
    await driver.page.goto(url);
    return driver;
  }

  async close() {
    await this.page.context().close();
    assert.deepEqual(this.faults, []);
  }

  /** Waits for the exact picture, and returns its command. */
  async rest() {
    await this.page.waitForSelector('#stage[aria-busy="false"] #picture');
    return this.page.textContent("#command");
  }

  /** A flag's numbers in the command. */
  async numbers(flag) {
    const words = (await this.rest()).split(" ");
    assert.ok(words.includes(flag), words.join(" "));
    return words[words.indexOf(flag) + 1].split(",").map(Number);
  }

  /** The place in the window of a point that is so many pixels from the picture's middle. */
  async at(x, y) {
    const box = await this.page.locator("#picture").boundingBox();
    return [box.x + box.width / 2 + x, box.y + box.height / 2 + y];
  }

  async drag(x, y, button = "left") {
    await this.page.mouse.move(...(await this.at(0, 0)));
    await this.page.mouse.down({ button });
    await this.page.mouse.move(...(await this.at(x, y)), { steps: 3 });
    await this.page.mouse.up({ button });
  }

  /** Moves each finger from the first of its two points to the second. */
  async swipe(...fingers) {
    const session = await this.page.context().newCDPSession(this.page);
    for (const [step, type] of ["touchStart", "touchMove"].entries()) {
      const points = await Promise.all(fingers.map((finger) => this.at(...finger[step])));
      await session.send("Input.dispatchTouchEvent", { type, touchPoints: points.map(([x, y], id) => ({ x, y, id })) });
    }
    await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** The canvas, as a PNG in an address. */
  picture() {
    return this.page.$eval("#picture", (canvas) => canvas.toDataURL());
  }

  /** Waits for the picture that comes of something that reaches the page later, such as a saved file. */
  async changedBy(action) {
    const before = await this.picture();
    await action();
    await this.page.waitForFunction((old) => document.getElementById("picture").toDataURL() !== old, before, {
      polling: 50,
    });
    await this.rest();
  }

  /** Copies the command and has a shell run it. Its picture must be the canvas's, or the one that is `saved`. */
  async assertCommandDrawsPicture({ saved = false } = {}) {
    await this.rest();
    await this.page.click("#copy");
    const line = await this.page.evaluate(() => navigator.clipboard.readText());
    const [theirs, ours] = ["theirs.png", "ours.png"].map((name) => join(programs, name));
    const env = { ...process.env, PATH: programs + delimiter + process.env.PATH, theirs };
    execFileSync("sh", ["-c", `${line} -o "$theirs"`], { cwd: this.folder, env, stdio: "pipe" });
    writeFileSync(ours, saved ? await this.#download() : Buffer.from((await this.picture()).split(",")[1], "base64"));
    assert.doesNotThrow(() => command("diff", theirs, ours), line);
    return line;
  }

  async #download() {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.page.click("#save")]);
    return readFileSync(await download.path());
  }
}
