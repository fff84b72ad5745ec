import { setTimeout as pause } from "node:timers/promises";

/** How many milliseconds anything may take, on a busy machine. The variable counts seconds. */
export const patience = Number(process.env.QUANTALE_PATIENCE ?? 120) * 1000;

/** Tries something until it stops throwing. The last error is the one reported. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + patience;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(200);
    }
  }
}
