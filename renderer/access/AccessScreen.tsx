import './access.css';
import type { ReactNode } from 'react';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Tokens } from '../tokens/Tokens.tsx';
import { Grants } from './Grants.tsx';

export function AccessScreen(): ReactNode {
  const tokens = useQuery({}, (params) => call('token.list', params));
  return (
    <section className="screen" aria-label="Access">
      <header>
        <h1>Access</h1>
      </header>
      <Grants isOnlyAccess={tokens.data?.every(({ expired }) => expired) ?? false} />
      <Tokens tokens={tokens} />
    </section>
  );
}
