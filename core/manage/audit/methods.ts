import { auditFile } from '../../formats/audit-export.ts';
import type { AuditRow, Handler, Handlers, Proof } from '../../kernel/api.ts';
import { audit, byteSender, cutBefore, presenceFor, pruneAudit, verifyAudit } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { counted } from '../../protocol/text.ts';
import type { AuditRowView } from '../../protocol/views.ts';
import {
  auditChoices,
  auditRowsFrom,
  countAudit,
  countAuditSince,
  listAudit,
  toAuditRowView,
} from './queries.ts';

async function* viewsSince(
  batches: AsyncIterable<AuditRow[]>,
  since: number,
): AsyncGenerator<AuditRowView[]> {
  for await (const rows of batches) {
    yield rows.filter(({ at }) => at >= since).map(toAuditRowView);
  }
}

const prune: Handler<'audit.prune'> = {
  plan(call, { before, dryRun, force }) {
    const { file, jobs } = call;
    const cut = cutBefore(file.open(), Date.parse(before));
    const result = { pruned: cut.pruned, kept: cut.kept };
    if (dryRun || cut.pruned === 0) {
      return { needs: { kind: 'none' }, run: () => result };
    }
    const items = [
      `All before ${before}`,
      ...(force ? ['Even if they show that the log was tampered with'] : []),
    ];
    return {
      needs: presenceFor(`erase the oldest ${counted(cut.pruned, 'row')} of the audit log`, items),
      run: (proof: Proof) =>
        jobs.run('pruning', async (progress) => {
          const vault = file.open();
          // An edited date could pass a recent row off as old, and the edit would go with the row.
          let isOld = true;
          const { brokenAt, problem } = await verifyAudit(vault, ({ seq, at }) => {
            isOld &&= seq > cut.lastSeq || at < Date.parse(before) || at > Date.now();
          });
          const isBroken = brokenAt !== null && brokenAt <= cut.lastSeq;
          if (!isOld) {
            throw new Failure(
              'conflict',
              'The audit log was changed in the meantime.',
              'Nothing was erased. Try again.',
            );
          }
          if (isBroken && !force) {
            throw new Failure(
              'tampered',
              `The audit log is broken at row ${brokenAt}: ${problem}. Pruning would erase the evidence.`,
              'Nothing was erased. Save it with agent-password audit export, then add --force.',
            );
          }
          audit(call, 'audit.prune', {
            detail: { before, rows: cut.pruned, brokenAt: isBroken ? brokenAt : undefined },
          });
          await pruneAudit(vault, cut, progress, proof);
          return result;
        }),
    };
  },
};

export const auditMethods: Handlers<'audit'> = {
  'audit.list': {
    handle: ({ file }, filter) => listAudit(file.open(), filter),
  },
  'audit.count': {
    handle: ({ file }, input) => countAudit(file.open(), input),
  },
  'audit.choices': {
    handle: ({ file }) => auditChoices(file.open()),
  },
  'audit.export': {
    handle(call, { format, since }) {
      const vault = call.file.open();
      const time = since === undefined ? 0 : Date.parse(since);
      byteSender(call)(auditFile(format, viewsSince(auditRowsFrom(vault, 0), time)));
      return { rows: countAuditSince(vault, time) };
    },
  },
  'audit.prune': prune,
  'audit.verify': {
    plan: ({ file }) => ({
      needs: { kind: 'unlock', purpose: 'verify the audit log' },
      run: () => verifyAudit(file.open()),
    }),
  },
};
