/** XML as a tree. A document type that declares anything is refused, so no entity can expand or name a file. */
import sax from 'sax';
import { Failure } from '../../../protocol/errors.ts';
import type { Labelled } from '../entry.ts';
import { DEEPEST_NESTING, damaged, MOST_PARTS, overLimit } from '../failures.ts';

export interface XmlElement {
  name: string;
  attributes: Record<string, unknown>;
  children: XmlElement[];
  text: string;
}

export function notKeePass(problem: string): Failure {
  return new Failure(
    'bad_input',
    `The XML ${problem}.`,
    'Only the XML of KeePass 2, KeePassXC and KeePassX is read. From another program, export as CSV.',
  );
}

/** Returns a nameless element that holds the root. */
export function parseXml(text: string): XmlElement {
  const document: XmlElement = { name: '', attributes: {}, children: [], text: '' };
  const open = [document];
  const settings = { position: true, strictEntities: true };
  const parser = sax.parser(true, settings);
  let parts = 0;
  parser.onerror = (): void => {
    throw damaged(`The XML is not valid on line ${parser.line + 1}, or is cut short there.`);
  };
  parser.ondoctype = (doctype): void => {
    if (doctype.trim() !== 'KEEPASSX_DATABASE') {
      throw notKeePass('has a document type that no KeePass export has');
    }
  };
  parser.onopentag = ({ name, attributes }): void => {
    parts += 1;
    if (parts > MOST_PARTS) {
      throw overLimit('The XML has more elements than the limit of 5 million.');
    }
    if (open.length > DEEPEST_NESTING) {
      throw overLimit(`The XML is nested deeper than the limit of ${DEEPEST_NESTING} levels.`);
    }
    const element: XmlElement = { name, attributes, children: [], text: '' };
    const parent = open.at(-1) ?? document;
    parent.children.push(element);
    // KeePassX writes the line ends of a comment so.
    parent.text += name === 'br' ? '\n' : '';
    open.push(element);
  };
  parser.onclosetag = (): void => {
    open.pop();
  };
  parser.ontext = (piece): void => {
    (open.at(-1) ?? document).text += piece;
  };
  parser.oncdata = parser.ontext;
  // XML reads every kind of line end as a line feed, and the parser leaves that to its caller.
  parser.write(text.replace(/\r\n?/g, '\n')).close();
  return document;
}

export function childAt(element: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((inside, name) => inside?.children.find((child) => child.name === name), element);
}

export function childText(element: XmlElement | undefined, ...path: string[]): string {
  return childAt(element, ...path)?.text ?? '';
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

/** Every text that is not blank, each under the name of its element. */
export function textsInside({ name, text, children }: XmlElement): Labelled[] {
  const own: Labelled[] = text.trim() === '' ? [] : [[name, text]];
  return own.concat(children.flatMap(textsInside));
}

export function isTrue(value: unknown): boolean {
  return typeof value === 'string' && value.trim().toLowerCase() === 'true';
}
