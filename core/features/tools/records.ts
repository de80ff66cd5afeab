/** Tools are sealed records. Only their names can be read while the vault is locked. */

import type { Proof, Vault } from '../../kernel/api.ts';
import { deleteRecord, namesOfRecords, openRecord, writeRecord } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { type Tool, tool } from '../../protocol/tools/definition.ts';

const KIND = 'tool';

export function toolNames(vault: Vault): string[] {
  return namesOfRecords(vault, KIND);
}

export function noSuchTool(name: string): Failure {
  return new Failure('not_found', `There is no tool ${name}.`, 'See them: agent-password tools list');
}

/** Undefined when it is missing or not authentic. */
export function openTool(vault: Vault, name: string): Tool | undefined {
  return tool.safeParse(openRecord(vault, KIND, name)).data;
}

export function writeTool(vault: Vault, definition: Tool, proof: Proof): void {
  writeRecord(vault, KIND, definition.name, definition, proof);
}

export function deleteTool(vault: Vault, name: string): void {
  deleteRecord(vault, KIND, name);
}

/** For a secret's new id. A tool that is not authentic stays as it is. */
export function repointTools(vault: Vault, from: string, to: string, proof: Proof): void {
  for (const name of toolNames(vault)) {
    const definition = openTool(vault, name);
    if (definition?.secret === from) {
      writeTool(vault, { ...definition, secret: to }, proof);
    }
  }
}
