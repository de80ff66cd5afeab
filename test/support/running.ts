import { shellQuote } from './processes.ts';
import { userWithSecrets } from './user.ts';

/** A user who has approved slack for `run`, and the words that run a command with it. */
export async function runner(t) {
  const user = await userWithSecrets(t);
  await user.grant('slack --level run');
  const run = (...command) => ['run', '-s', 'slack', '--', ...command];
  return {
    user,
    run,
    node: (script) => run(process.execPath, '-e', script),
    /** The same as a line for a shell. */
    line: (words) => [...user.program, ...words].map(shellQuote).join(' '),
  };
}

/** Counts SIGINTs, and reports the count on SIGTERM. */
export const COUNT_INTERRUPTS = `let count = 0;
  process.on('SIGINT', () => console.log('interrupt ' + ++count));
  process.on('SIGTERM', () => { console.log('total ' + count); process.exit(3); });
  setTimeout(() => console.log('ready ' + process.ppid + ' now'), 200); setInterval(() => {}, 1000);`;
