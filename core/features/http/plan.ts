/** What the features that make HTTP calls hand to `makeCall`, and what it needs of the broker. */
import type { LeaseInvocation, Rates } from '../../kernel/api.ts';
import type { Auth } from '../../protocol/rules/auth.ts';
import type { Connections } from './connections/connections.ts';
import type { Body } from './connections/send.ts';
import type { Draft } from './request.ts';
import type { Scrubber } from './scrubbing/scrubber.ts';

/** A call that the broker is to make with a secret. */
export interface HttpPlan {
  id: string;
  draft: Draft;
  body: Body;
  followRedirects: boolean;
  /** The defined tool that it comes from, whose bounds its arguments have passed. */
  tool?: { name: string; rate: string | undefined };
  /** The model that it serves, whose limits it has passed. */
  model?: string;
  /** In place of the secret's own scheme, as a model's route may need on the same host. */
  auth?: Auth | undefined;
  /** The server has been handed all of the request. */
  onSent?(): void;
  /** For whoever decodes the answer, which may bring out a form of the secret that was hidden by escapes. */
  onAnswer?(scrubber: Scrubber): void;
}

export interface HttpServices {
  rates: Rates;
  /** Loaded at the first call, with TLS and the rest. */
  connections(): Promise<Connections>;
}

export type HttpInvocation = LeaseInvocation<HttpServices>;
