import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { StartError } from '../../core/errors.js';
import { faultIn } from '../../core/json-shape.js';
import { parseJson } from '../../core/parse-json.js';
import { addressOf, reasonOf } from '../connect-errors.js';
import { memoize, Renewable } from '../credentials/renewable.js';
import type { ConnectionSettings } from '../settings.js';
import { tlsOptions } from './tls-options.js';

export interface ContactInfo {
  readonly proxy: { readonly host: string; readonly port: number };
  readonly hostIds: readonly string[];
}

interface Metadata {
  readonly contact_info: { readonly sni_proxy_address: string; readonly contact_points: readonly string[] };
}

const PROXY_ADDRESS = /^([\w.-]+):([1-9]\d{0,4})$/;
const SHAPE = { contact_info: { sni_proxy_address: PROXY_ADDRESS, contact_points: [/^[\w-]+$/] as const } };
const LARGEST_ANSWER = 1024 * 1024;

const byService = new Map<string, Renewable<ContactInfo>>();

/** Asks the metadata service that a bundle names where its nodes are. The answer is kept until it is passed as `stale`. */
export function contactInfo(settings: ConnectionSettings, stale?: ContactInfo): Promise<ContactInfo> {
  const key = JSON.stringify([addressOf(settings), settings.tls]);
  const info = byService.get(key) ?? new Renewable(() => memoize(() => fetchContactInfo(settings)));
  byService.set(key, info);
  return info.get(stale);
}

async function fetchContactInfo(settings: ConnectionSettings): Promise<ContactInfo> {
  const signal = AbortSignal.timeout(settings.connectTimeoutMs);
  try {
    return parse(await download(settings, signal));
  } catch (error) {
    const reason = signal.aborted
      ? `no answer within ${settings.connectTimeoutMs / 1000} s`
      : reasonOf(error);
    throw new StartError(
      `Connection error: Astra's metadata service at ${addressOf(settings)} did not list the nodes (${reason}). ` +
        `Check that the database is active and that its IP access list allows this machine, or download ${settings.bundle} again.`,
    );
  }
}

async function download({ host, port, tls }: ConnectionSettings, signal: AbortSignal): Promise<string> {
  const { get } = await import('node:https');
  const request = get({
    ...(tls && tlsOptions(tls, host)),
    host,
    port,
    path: '/metadata',
    agent: false,
    signal,
  });
  // An error after the response has begun also ends the loop below.
  request.on('error', () => undefined);
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode !== 200) throw new Error(`HTTP status ${response.statusCode}`);
    let text = '';
    for await (const piece of response.setEncoding('utf8')) {
      text += String(piece);
      if (text.length > LARGEST_ANSWER) throw new Error('its answer is too long');
    }
    return text;
  } finally {
    request.destroy();
  }
}

function parse(text: string): ContactInfo {
  const metadata = parseJson(text);
  const fault = faultIn(metadata, SHAPE);
  if (fault) throw new Error(`in its answer, ${fault}`);
  const { sni_proxy_address: address, contact_points: hostIds } = (metadata as Metadata).contact_info;
  if (hostIds.length === 0) throw new Error('the list is empty');
  const [host, port] = address.split(':');
  return { proxy: { host, port: Number(port) }, hostIds };
}
