import { after, test } from "node:test";
import type { Installation } from "./installation.ts";
import type { Workbench } from "./workbench.ts";

/** Declares a test that starts with no editor open. A failure leaves a picture of the window. */
export type Scenario = (name: string, body: (code: Workbench) => Promise<void>) => void;

/** Starts one window for all the tests of a file, and stops it after them. */
export function session(installation: Installation, options: { trusted: boolean }): Scenario {
  let window: Promise<Workbench> | undefined;
  after(() => installation.stop());
  return (name, body) => {
    void test(name, async () => {
      const code = await (window ??= installation.start(options));
      await code.closeAll();
      try {
        await body(code);
      } catch (error) {
        await code.takePicture(`failed-${name.replace(/\W+/g, "-")}`);
        await code.press("Escape");
        throw error;
      }
    });
  };
}
