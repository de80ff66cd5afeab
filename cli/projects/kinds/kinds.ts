/** The kinds of file that hold secrets, besides env files. */
import { awsKind } from './aws.ts';
import { gitCredentialsKind } from './git-credentials.ts';
import type { FileKind } from './kind.ts';
import { mcpKind } from './mcp.ts';
import { npmrcKind } from './npmrc.ts';

export const KINDS: FileKind[] = [mcpKind, npmrcKind, awsKind, gitCredentialsKind];
