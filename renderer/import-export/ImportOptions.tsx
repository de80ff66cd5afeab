import type { ReactNode } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { Choice } from '../parts/controls/Choice.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { ConflictChoice, IMPORT_CONFLICTS } from './ConflictChoice.tsx';
import { changeOptions, useImporting } from './importing.ts';

const DIALECTS = { dotenv: 'dotenv', compose: 'Docker Compose' };

const CODE_PAGES: Record<string, string> = {
  '': 'Automatic',
  'windows-1252': 'Western (1252)',
  'windows-1250': 'Central European (1250)',
  'windows-1251': 'Cyrillic (1251)',
  'koi8-r': 'Cyrillic (KOI8-R)',
  'windows-1253': 'Greek (1253)',
  'windows-1254': 'Turkish (1254)',
  'windows-1255': 'Hebrew (1255)',
  'windows-1256': 'Arabic (1256)',
  'windows-1257': 'Baltic (1257)',
  'windows-1258': 'Vietnamese (1258)',
  'windows-874': 'Thai (874)',
  shift_jis: 'Japanese (Shift JIS)',
  gb18030: 'Chinese (GB 18030)',
  big5: 'Chinese (Big5)',
  'euc-kr': 'Korean (EUC-KR)',
  macintosh: 'Mac Roman',
};

/** Each choice appears only where it makes a difference. */
export function ImportOptions(): ReactNode {
  const { options, preview, failure, onConflict, tag } = useImporting();
  const remarks = [...(preview?.warnings ?? []), failure?.hint].join();
  return (
    <div className="import-options">
      {(preview || 'prefix' in options) && (
        <Field
          label="Prefix"
          placeholder="None, or such as shop/prod"
          maxLength={LIMITS.idLength}
          value={options.prefix ?? ''}
          onChange={(prefix) => changeOptions({ prefix: prefix.trim() || undefined })}
        />
      )}
      {preview && (
        <Field
          label="Tag"
          placeholder="None, or such as imported"
          maxLength={LIMITS.tagLength}
          value={tag}
          onChange={(text) => useImporting.setState({ tag: text })}
        />
      )}
      {preview?.format === 'env' && (
        <Choice
          label="Dialect"
          options={DIALECTS}
          value={options.dialect ?? 'dotenv'}
          onChange={(dialect) => changeOptions({ dialect })}
        />
      )}
      {('encoding' in options || /Windows-1252|--encoding/.test(remarks)) && (
        <Choice
          label="Code page"
          options={CODE_PAGES}
          value={options.encoding ?? ''}
          onChange={(encoding) => changeOptions({ encoding: encoding || undefined })}
        />
      )}
      <ConflictChoice
        taken={preview?.entries.filter(({ taken }) => taken).length ?? 0}
        options={IMPORT_CONFLICTS}
        value={onConflict}
        onChange={(choice) => useImporting.setState({ onConflict: choice })}
      />
    </div>
  );
}
