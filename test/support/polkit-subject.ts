/** A process for polkit to judge: runs the product's adapter once for each line on stdin. */
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { hardenProcess } from '../../core/broker/hardening.ts';
import { installPolkitAction, polkit } from '../../core/kernel/presence/polkit.ts';

await hardenProcess();
const STEPS = {
  probe: () => polkit().probe(),
  verify: () => polkit().verify('', new AbortController().signal),
  install: () => installPolkitAction(readFileSync(process.argv[2], 'utf8')),
};
for await (const step of createInterface({ input: process.stdin })) {
  console.log(await STEPS[step]());
}
