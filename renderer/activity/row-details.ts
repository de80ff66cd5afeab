import { counted } from '../../core/protocol/text.ts';
import type { AuditRowView } from '../../core/protocol/views.ts';
import { dateText } from '../parts/time.ts';

function count(value: unknown, noun: string): string {
  return typeof value === 'number' ? counted(value, noun) : '';
}

function after(words: string, value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? `${words} ${value}` : '';
}

function date(value: unknown): string | undefined {
  return typeof value === 'string' && !Number.isNaN(Date.parse(value)) ? dateText(value) : undefined;
}

function partsOf({ action, detail }: AuditRowView): string[] {
  const fields = Array.isArray(detail.fields) ? detail.fields.join(', ') : '';
  switch (action) {
    case 'secret.add':
    case 'secret.change':
      return [
        fields,
        detail.via === 'backup.restore' ? 'from a backup' : '',
        detail.via === 'secrets.import' ? 'by import' : '',
      ];
    case 'secrets.import':
      return [count(detail.written, 'secret')];
    case 'proxy.tunnel':
      return [after('to', detail.host)];
    case 'secret.export':
      return [fields, after('as', detail.format)];
    case 'http.call':
    case 'http.cut':
    case 'http.refused':
    case 'http.send':
      return [after('through', detail.tool), after('for', detail.model)];
    case 'model.add':
    case 'model.call':
      return [after('for', detail.model)];
    case 'model.remove':
      return [
        detail.route === undefined ? 'every route' : after('route', detail.route),
        after('of', detail.model),
      ];
    case 'serve.start':
      return [after('at', detail.listen), detail.tls === true ? 'with TLS' : ''];
    case 'tool.add':
    case 'tool.remove':
      return [after('tool', detail.tool ?? detail.name)];
    case 'request.approve':
      return [fields, after('for one', detail.exact)];
    case 'secret.rollback':
      return [after('to version', detail.version)];
    case 'secret.rename':
    case 'secret.restore':
      return [after('to', detail.to), after('was', detail.from)];
    case 'secret.purgeHistory':
      return [count(detail.versions, 'version')];
    case 'backup.create':
      return [count(detail.secrets, 'secret'), detail.hasOwnKey ? 'with its own key' : ''];
    case 'backup.restore':
      return [count(detail.secrets, 'secret'), after('from', date(detail.createdAt))];
    case 'vault.restoreCopy':
      return [after('from', date(detail.takenAt))];
    case 'audit.prune':
      return [
        count(detail.rows, 'row'),
        after('before', date(detail.before)),
        after('broken at row', detail.brokenAt),
      ];
    default:
      return [fields || String(detail.summary ?? '')];
  }
}

/** What a row says besides its action and its secret. The file is not trusted, so any member may be odd. */
export function rowDetails(row: AuditRowView): string {
  return partsOf(row).filter(Boolean).join(' ');
}
