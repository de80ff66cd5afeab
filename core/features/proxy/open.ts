/** A proxy for one run. It lasts as long as the caller's connection and its grants do. */

import { audit, byteSender, declareCommand, requireCaller, toFailure, unlockFor } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import type { HttpInvocation } from '../http/plan.ts';
import { refusal } from '../http/request.ts';
import { intercept } from './intercept.ts';
import { ProxyListener } from './listener/listener.ts';
import { Notices } from './notices.ts';
import { type ProxiedSecret, type ProxyPlan, planProxy } from './plan.ts';
import { Usage } from './usage.ts';

const MOST_HOSTS_REMEMBERED = 1000;

/** A caller with no grant gets no prompt. Only once unlocked are the rules known to be the human's. */
async function planUnlocked(call: HttpInvocation, input: Input<'proxy.open'>): Promise<ProxyPlan> {
  if (!call.file.unlocked) {
    planProxy(call, input);
    await unlockFor(call, 'open a proxy');
  }
  return planProxy(call, input);
}

/** The broker dials these from outside any sandbox, so the audit log names each. */
function otherHosts(
  call: HttpInvocation,
  proxied: ProxiedSecret[],
  isRefused: boolean,
): (origin: URL) => void {
  const logged = new Set<string>();
  return ({ host }) => {
    if (isRefused) {
      throw refusal(
        `No secret of this run has a rule for ${host}, and --proxy-only refuses other hosts.`,
        'With --proxy they are tunnelled.',
      );
    }
    if (!call.access.coversAny(proxied, 'use')) {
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

function closeInTime(
  call: HttpInvocation,
  proxied: ProxiedSecret[],
  listener: ProxyListener,
  notices: Notices,
): void {
  const close = (): void => {
    stopWatching();
    call.signal.removeEventListener('abort', close);
    listener.close();
    notices.end();
  };
  const stopWatching = call.access.watch(proxied, 'use', () => {
    notices.tell('The grants of this run have ended.');
    close();
  });
  call.signal.addEventListener('abort', close);
}

export async function openProxy(
  call: HttpInvocation,
  input: Input<'proxy.open'>,
): Promise<Output<'proxy.open'>> {
  const send = byteSender(call);
  declareCommand(call, input.command ?? input.ask?.command);
  const connections = await call.services.connections();
  const { proxied, variables, direct, extraNames } = await planUnlocked(call, input);
  const hosts = [...new Set(proxied.flatMap(({ rules }) => rules.hosts))];
  const notices = new Notices();
  const run = { opener: call, proxied, notices, approvalSeconds: input.approvalSeconds };
  const usage = new Usage(proxied, notices);
  const admitOther = otherHosts(call, proxied, input.only);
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
    extraNames,
  };
}
