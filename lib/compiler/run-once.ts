import type { Compiled } from '../output/build.js';
import type { Outlet } from '../stream/outlet.js';
import type { Steps } from './steps.js';

export async function runOnce(steps: Steps, outlet: Outlet): Promise<void> {
  const live = await steps.open();
  outlet.stopped.throwIfAborted();
  let compiled: Compiled;
  try {
    compiled = await live.run(outlet.stopped);
  } catch (error) {
    await steps.discard();
    throw error;
  }
  const build = steps.harvest(compiled);
  await steps.deliver(build);
  if (build.error) throw build.error;
}
