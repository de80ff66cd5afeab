/**
 * Finds stored values in text that a caller sends. That is also a way to test guesses, so only values too
 * long to guess are searched for, only whole, and only in so much text an hour.
 */

import type { Output } from '../../protocol/methods.ts';
import { audit } from '../audit/call-log.ts';
import type { Handler } from '../dispatch/handler.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import { findValues, storedValues } from './stored-values.ts';

export const scan: Handler<'secrets.scan'> = {
  plan: (call, input) => ({
    needs: { kind: 'unlock', purpose: 'scan files for its values' },
    async run(): Promise<Output<'secrets.scan'>> {
      const { file, scanAllowance } = kernelOf(call);
      const pieces = input.pieces.map((piece) => Buffer.from(piece, 'base64'));
      const bytes = pieces.reduce((sum, piece) => sum + piece.length, 0);
      scanAllowance.spend(bytes);
      file.open().requireUnlocked();
      const { found, unsearched } = await findValues(
        pieces,
        storedValues(() => file.openAhead()),
        // SQLite then takes its locks once a slice, and not once a statement.
        (slice) => file.openAhead().database.transaction(slice).deferred(),
      );
      file.open().transaction(() => {
        audit(call, 'secret.scan', { detail: { bytes } });
        for (const secret of new Set(found.map(({ id }) => id))) {
          audit(call, 'secret.found', { secret });
        }
      });
      return { found, unsearched };
    },
  }),
};
