/** The Vault screen in real windows: scrolling, typing and tagging, with ten times the data and without. */
import { PASSPHRASE } from '../support/scratch.ts';
import { medians, report } from './measure.ts';
import { appWith } from './scale.ts';

/**
 * Runs in the page. Times each step from its event until the list has the new rows and is laid out.
 * The wait for the next frame, which is the same for both, would only flatter the ratio.
 */
async function timeSteps(kind) {
  const tree = document.querySelector('[role="tree"]');
  const footer = document.querySelector('.list-footer span');
  const settled = () => new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), 60));
  const changed = (isDone) =>
    new Promise((resolve) => {
      const observer = new MutationObserver(() => {
        if (isDone() && tree.getBoundingClientRect()) {
          observer.disconnect();
          resolve(performance.now());
        }
      });
      observer.observe(document.body, { childList: true, subtree: true, characterData: true });
    });

  // Each jump is too far for the rows that the page holds, so it waits for the broker.
  async function scrollTo(share) {
    const firstRow = () => tree.querySelector('[role="treeitem"]')?.id;
    const before = firstRow();
    const started = new Promise((resolve) =>
      window.addEventListener('scroll', () => resolve(performance.now()), { capture: true, once: true }),
    );
    const ended = changed(() => firstRow() !== before && !tree.querySelector('.row-placeholder'));
    tree.scrollTop = share * tree.scrollHeight;
    return (await ended) - (await started);
  }

  // Each key changes the number of matches, which the footer shows along with the rows.
  async function type(key) {
    const before = footer.textContent;
    const ended = changed(() => footer.textContent !== before && !tree.querySelector('.row-placeholder'));
    const started = performance.now();
    document.execCommand(key === 'Backspace' ? 'delete' : 'insertText', false, key);
    return (await ended) - started;
  }

  const [step, inputs] = {
    scrolling: [scrollTo, [0.3, 0.9, 0.6, 0]],
    broad: [type, ['k', 'Backspace']],
    narrow: [type, ['1', '2', 'Backspace', 'Backspace']],
  }[kind];
  let total = 0;
  for (const input of inputs) {
    total += await step(input);
    await settled();
  }
  return total / inputs.length;
}

const STEPS = {
  broad: 'a key that matches all',
  narrow: 'a key that narrows the search',
  scrolling: 'scrolling to other rows',
};

export async function benchList(t) {
  const apps = [await appWith(t, 10_000), await appWith(t, 1000)];
  for (const app of apps) {
    await app.goTo('Vault');
    await app.page.getByRole('treeitem').first().waitFor();
  }
  for (const [kind, name] of Object.entries(STEPS)) {
    const [large, small] = await medians(
      11,
      apps.map((app) => () => app.page.evaluate(timeSteps, kind)),
    );
    report(`${name}, 10,000 secrets / 1,000`, large, small, 2);
  }
}

/** Runs in the page, and includes the check of the passphrase. */
async function timeTagging({ count, tag, passphrase }) {
  const ids = Array.from({ length: count }, (_, index) => `project${index % 100}/KEY_${index}`);
  const start = performance.now();
  const { error } = await bridge.invoke('secrets.edit', { ids, addTags: [tag], passphrase });
  if (error) {
    throw new Error(error.message);
  }
  return performance.now() - start;
}

export async function benchTagging(t) {
  const { page } = await appWith(t, 1000);
  let round = 0;
  const [many, few, one] = await medians(
    7,
    [1000, 100, 1].map((count) => () => {
      round += 1;
      return page.evaluate(timeTagging, { count, tag: `round${round}`, passphrase: PASSPHRASE });
    }),
  );
  report('tagging 1,000 secrets / 100', many, few, 12);
  report('the same, less the passphrase check and one secret', many - one, few - one);
}
