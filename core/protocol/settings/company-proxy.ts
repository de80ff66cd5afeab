/** The proxy through which the broker's own connections leave, where the network demands one. */
import * as z from 'zod';
import { listOf, text } from '../inputs.ts';

const MOST_DIRECT_HOSTS = 200;
const LONGEST_CA = 100_000;
const PROXY_URL = /^https?:\/\/([\w.-]+|\[[\da-f:]+\])(:[1-9]\d{0,4})?\/?$/i;
const DOMAIN = /^(\*?\.)?([a-z\d_-]+\.)*[a-z\d_-]*[a-z][a-z\d_-]*$/i;
const ADDRESS_OR_RANGE = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()]);

export const proxyUrl = text(300)
  .refine((value) => !value.includes('@'), 'must hold no user name or password, which are given separately')
  .refine(
    (value) => PROXY_URL.test(value) && URL.canParse(value),
    'write http:// or https:// and a host with no path, as in http://proxy.example.com:3128',
  );

export const directHost = text(300).refine(
  (value) => DOMAIN.test(value) || ADDRESS_OR_RANGE.safeParse(value).success,
  'write a domain, an address or a range with no port, as in corp.example.com or 10.0.0.0/8',
);

export const companyProxy = z.strictObject({
  url: proxyUrl,
  /** Domains with their subdomains, addresses and ranges that are reached without the proxy. */
  direct: listOf(directHost, MOST_DIRECT_HOSTS, 'host').default([]),
  /** In PEM, for a proxy that inspects TLS. It is trusted only on connections through the proxy. */
  ca: text(LONGEST_CA).default(''),
  login: text(2000)
    .regex(/^[^:\p{Cc}]+:\P{Cc}*$/u, 'write user:password on one line')
    .optional(),
});

export type CompanyProxy = z.output<typeof companyProxy>;

/** It replaces the whole setting. `keepLogin` keeps the stored login, and only for the same URL. */
export const companyProxyChange = companyProxy.extend({ keepLogin: z.boolean().optional() });

/** The login never leaves the broker. */
export const companyProxyView = z.object({
  url: z.string(),
  direct: z.array(z.string()),
  ca: z.string(),
  hasLogin: z.boolean(),
});

export type CompanyProxyView = z.output<typeof companyProxyView>;
