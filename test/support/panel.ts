/** The approval panel, as a human uses it. A click comes first, since the panel ignores keys that it does not expect. */
import { PASSPHRASE } from './scratch.ts';

export function panelOn(electron, page) {
  const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
  const passphraseBox = page.getByRole('textbox', { name: 'Passphrase', exact: true });
  const panel = {
    electron,
    page,
    button,
    passphraseBox,
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    text: () => page.locator('main').innerText(),
    /** Waits until this request is on show, and pending. */
    shows: (request) => page.getByRole('form', { name: `Request ${request}`, exact: true }).waitFor(),
    item: (id) => page.getByRole('list', { name: 'Items' }).getByRole('checkbox', { name: id }),
    tickedIds: () => page.locator('.item[data-ticked="true"] .item-name strong').allTextContents(),
    /** `level` is use, run or read. */
    setLevel: (id, level) => page.getByLabel(`Level for ${id}`).selectOption(level),
    /** `holder` is agent, project or session. */
    setHolder: (holder) => page.getByLabel('Who gets it').selectOption(holder),
    /** `label` is as shown, such as "for one use" or "for 1 hour". */
    setTerm: (label) => page.getByLabel('For how long').selectOption({ label }),
    alwaysAllow: () => page.getByLabel('Always allow in this project').check(),
    resumeTick: page.getByRole('checkbox', { name: 'Resume what you always allow' }),

    /** Whether it is on screen, and nothing covers it. */
    isInView: (locator) =>
      locator.evaluate((element) => {
        const { left, top, right, bottom } = element.getBoundingClientRect();
        return [
          [left + 4, top + 4],
          [right - 4, bottom - 4],
        ].every(([x, y]) => element.contains(document.elementFromPoint(x, y)));
      }),

    /** Types the passphrase and Enter, for the request or the prompt on show. It does not wait for the outcome. */
    async enterPassphrase(passphrase = PASSPHRASE) {
      await passphraseBox.click();
      await passphraseBox.fill(passphrase);
      await passphraseBox.press('Enter');
    },

    /** Answers a prompt that an agent, the CLI or the tray raised. */
    async givePassphrase(passphrase = PASSPHRASE) {
      await page.getByRole('form', { name: 'Prompt' }).waitFor();
      await panel.enterPassphrase(passphrase);
      await panel.sees('Your passphrase was accepted');
    },

    /**
     * Allows what is ticked in this request, and waits until that is done. A plain value or a remembered
     * approval raises a dialog: pass `dialog: desktop.acceptDialog` for those.
     */
    async allow(request, { dialog, passphrase } = {}) {
      await panel.shows(request);
      await panel.enterPassphrase(passphrase);
      await dialog?.();
      await page
        .getByRole('form', { name: `Request ${request}`, exact: true })
        .waitFor({ state: 'detached' });
    },
  };
  return panel;
}
