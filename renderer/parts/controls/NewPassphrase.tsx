import { type ReactNode, useState } from 'react';
import { Failure } from '../../../core/protocol/errors.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { Field } from './Field.tsx';

interface NewPassphrase {
  fields: ReactNode;
  /** The passphrase, or a Failure that says what to mend. */
  take(): string;
}

export function useNewPassphrase(label: string, autoFocus: boolean): NewPassphrase {
  const [first, setFirst] = useState('');
  const [second, setSecond] = useState('');
  const hint = `At least ${LIMITS.shortestPassphrase} characters. Four random words make a good one.`;
  return {
    fields: (
      <>
        <Field
          label={label}
          type="password"
          hint={hint}
          autoFocus={autoFocus}
          value={first}
          onChange={setFirst}
        />
        <Field label="Type it again" type="password" value={second} onChange={setSecond} />
      </>
    ),
    take() {
      if ([...first].length < LIMITS.shortestPassphrase) {
        throw new Failure(
          'bad_input',
          'The passphrase is too short.',
          `Use at least ${LIMITS.shortestPassphrase} characters.`,
        );
      }
      if (first !== second) {
        throw new Failure('bad_input', 'The two passphrases differ.', 'Type them again.');
      }
      return first;
    },
  };
}
