/** A proxy for one run. It lasts as long as the caller's connection and its grants do. */

import { callStateOf, REVIEW_MS } from '../../kernel/approvals/leases.ts';
import { byteSender } from '../../kernel/dispatch/bytes.ts';
import { toFailure } from '../../kernel/dispatch/failures.ts';
import { audit, type Call, requireCaller } from '../../kernel/dispatch/method.ts';
import { ProxyListener } from '../../outbound/proxy/listener.ts';
import { refusal } from '../../outbound/request.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { intercept } from './intercept.ts';
import { Notices } from './notices.ts';
import { type ProxiedSecret, type ProxyPlan, planProxy } from './plan.ts';
import { Usage } from './usage.ts';

const MOST_HOSTS_REMEMBERED = 1000;

/** A caller with no grant gets no prompt. Only once unlocked are the rules known to be the human's. */
async function planUnlocked(call: Call, input: Input<'proxy.open'>): Promise<ProxyPlan> {
  const { file, presence } = call.broker;
  if (!file.unlocked) {
    planProxy(call, input);
    await presence.unlock(call, 'open a proxy');
    file.open().requireUnlocked();
  }
  return planProxy(call, input);
}

/** The broker dials these from outside any sandbox, so the audit log names each. */
function otherHosts(call: Call, proxied: ProxiedSecret[], isRefused: boolean): (origin: URL) => void {
  const logged = new Set<string>();
  return ({ host }) => {
    if (isRefused) {
      throw refusal(
        `No secret of this run has a rule for ${host}, and --proxy-only refuses other hosts.`,
        'With --proxy they are tunnelled.',
      );
    }
    if (!proxied.some((each) => isGranted(call, each))) {
      throw new Failure('not_approved', 'The grants of this run have ended.', 'Ask the human how to go on.');
    }
    if (!logged.has(host)) {
      audit(call, 'proxy.tunnel', { detail: { host } });
      if (logged.size >= MOST_HOSTS_REMEMBERED) {
        logged.clear();
      }
      logged.add(host);
    }
  };
}

function isGranted({ broker, caller }: Call, { secret, fields }: ProxiedSecret): boolean {
  const byField = broker.session.grants.covering(caller, secret, 'use');
  return fields.every((field) => byField.has(field));
}

function closeInTime(call: Call, proxied: ProxiedSecret[], listener: ProxyListener, notices: Notices): void {
  const { events, session } = call.broker;
  const oneUse = proxied.flatMap(({ grants }) => grants).filter(({ once }) => once);
  const close = (): void => {
    clearInterval(timer);
    events.off('change', review);
    events.setMaxListeners(events.getMaxListeners() - 1);
    call.signal.removeEventListener('abort', close);
    listener.close();
    notices.end();
  };
  const review = (): void => {
    // A grant for one use is spent as its call begins, and that call may finish.
    const isFinishing = listener.isBusy && oneUse.some((grant) => session.grants.isFinishing(grant));
    if (!session.exists || !(isFinishing || proxied.some((each) => isGranted(call, each)))) {
      notices.tell('The grants of this run have ended.');
      close();
    }
  };
  const timer = setInterval(review, REVIEW_MS).unref();
  events.setMaxListeners(events.getMaxListeners() + 1).on('change', review);
  call.signal.addEventListener('abort', close);
}

export async function openProxy(call: Call, input: Input<'proxy.open'>): Promise<Output<'proxy.open'>> {
  const send = byteSender(call);
  const { proxied, variables, direct } = await planUnlocked(call, input);
  const hosts = [...new Set(proxied.flatMap(({ rules }) => rules.hosts))];
  const notices = new Notices();
  const run = { opener: call, proxied, notices, approvalSeconds: input.approvalSeconds };
  const usage = new Usage(proxied, notices);
  const admitOther = otherHosts(call, proxied, input.only);
  const { connections } = callStateOf(call.broker);
  const hasCompanyProxy = connections.route() !== undefined;
  const listener = new ProxyListener({
    hosts,
    async intercept(intercepted): Promise<void> {
      await usage.noteRuled(intercepted.origin, 'called');
      return intercept(run, intercepted);
    },
    noteTunnel: (origin) => usage.noteRuled(origin, 'connected'),
    admitOther(origin): void {
      usage.noteOther(origin);
      admitOther(origin);
    },
    route: () => connections.route(),
    report(error): Failure {
      const failure = toFailure(error);
      notices.tell(`${failure.message} ${failure.hint}`);
      return failure;
    },
  });
  const url = await listener.listen();
  try {
    requireCaller(call);
    audit(call, 'proxy.open', { detail: { secrets: proxied.map(({ id }) => id), only: input.only } });
  } catch (error) {
    listener.close();
    throw error;
  }
  closeInTime(call, proxied, listener, notices);
  send(notices.lines());
  const secrets = proxied.map(({ id, rules, mark }) => ({
    id,
    hosts: rules.hosts,
    scheme: rules.auth.scheme,
    variables: variables.filter(({ value }) => value.startsWith(mark)).map(({ name }) => name),
  }));
  return {
    url,
    certificate: listener.authority.certificate,
    hosts,
    variables,
    direct,
    secrets,
    hasCompanyProxy,
  };
}
