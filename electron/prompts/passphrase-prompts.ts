/** The passphrase prompt of one window. It is kept here and not on the page, so that it survives a reload. */
import { rememberedLines } from '../../core/display/approvals.ts';
import { homeAsTilde } from '../../core/display/askers.ts';
import type { Action } from '../../core/kernel/presence/prompts.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import type { PromptView } from '../../core/protocol/window/prompts.ts';
import { homeFolder } from '../../core/socket/address.ts';

export type PassphraseCheck = (passphrase: string, resume: boolean) => Promise<void>;

/** `abandoned` is a prompt that timed out, or whose caller no longer needs it. */
export type PromptChange = 'opened' | 'accepted' | 'cancelled' | 'abandoned';

interface OpenPrompt {
  view: PromptView;
  check: PassphraseCheck;
  settle(change: PromptChange): void;
}

export function resumableLines(grants: readonly GrantView[]): string[] {
  const home = homeFolder();
  return rememberedLines(
    grants.map((grant) => ({ ...grant, project: grant.project && homeAsTilde(grant.project, home) })),
  );
}

export class PassphrasePrompts {
  readonly #onChange: (change: PromptChange, prompt: PromptView) => void;
  #open: OpenPrompt | undefined;
  #lastId = 0;

  constructor(onChange: (change: PromptChange, prompt: PromptView) => void) {
    this.#onChange = onChange;
  }

  get current(): PromptView | null {
    return this.#open?.view ?? null;
  }

  ask(action: Action, check: PassphraseCheck, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) {
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      this.#lastId += 1;
      const { summary, items, context, unlockFor, resumable = [] } = action;
      const abandon = (): void => prompt.settle('abandoned');
      const prompt: OpenPrompt = {
        view: { id: this.#lastId, summary, items, context, unlockFor, resumable: resumableLines(resumable) },
        check,
        settle: (change) => {
          signal.removeEventListener('abort', abandon);
          if (this.#open === prompt) {
            this.#open = undefined;
          }
          this.#onChange(change, prompt.view);
          resolve(change === 'accepted');
        },
      };
      signal.addEventListener('abort', abandon);
      this.#open = prompt;
      this.#onChange('opened', prompt.view);
    });
  }

  /** The id ties the passphrase to the prompt that the human saw, and not to one that replaced it. */
  async answer(id: number, passphrase: string, resume: boolean): Promise<void> {
    const prompt = this.#open;
    if (prompt?.view.id !== id) {
      throw new Failure('conflict', 'That prompt has ended.', 'Nothing was done. Start again.');
    }
    // Unlocking abandons an unlock prompt, even the one that did it. So `accepted` may follow `abandoned`.
    await prompt.check(passphrase, resume);
    prompt.settle('accepted');
  }

  cancel(id: number): void {
    if (this.#open?.view.id === id) {
      this.cancelAny();
    }
  }

  cancelAny(): void {
    this.#open?.settle('cancelled');
  }
}
