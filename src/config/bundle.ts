import { createReadStream } from 'node:fs';
import { messageOf, StartError } from '../core/errors.js';
import { isRecord } from '../core/json-shape.js';
import { parseJson } from '../core/parse-json.js';
import { expandHome, fileError } from '../stores/paths.js';
import { faultOfIdentity } from './client-identity.js';
import type { TlsSettings } from './tls-settings.js';

/** The address of a database's metadata service, and the TLS settings for that and for its proxy. */
export interface Bundle {
  readonly host: string;
  readonly port: number;
  readonly tls: TlsSettings;
}

/** For the zip, and for each file in it. A real bundle has about 12 KB. */
const LARGEST_BYTES = 1024 * 1024;
const MEMBERS = ['config.json', 'ca.crt', 'cert', 'key'];

/** Reads Astra's secure connect bundle. Its key is never written to disk. */
export async function readBundle(path: string): Promise<Bundle> {
  const { buffer } = await import('node:stream/consumers');
  const zip = await buffer(createReadStream(expandHome(path), { end: LARGEST_BYTES })).catch(
    (error: unknown) => {
      throw new StartError(messageOf(fileError(error, 'read', path)));
    },
  );
  try {
    const [config, ca, cert, key] = await unpack(zip);
    if (!ca.includes('CERTIFICATE-----')) throw new Error('its ca.crt holds no certificate');
    if (!cert || !key || faultOfIdentity({ cert, key })) throw new Error('its cert and key are not a pair');
    return { ...addressIn(config), tls: { validate: true, ca, identity: { cert, key } } };
  } catch (error) {
    throw new StartError(
      `${path} is not a secure connect bundle: ${messageOf(error)}. Download the zip from Astra, and give it as it is.`,
    );
  }
}

/** The text of each member, in their order. */
async function unpack(zip: Buffer): Promise<string[]> {
  if (zip.length > LARGEST_BYTES) throw new Error('it is larger than 1 MB');
  const { unzipSync } = await import('fflate');
  const seen = new Set<string>();
  const files = unzipSync(zip, {
    // No more than the declared size is ever unpacked, and each name only once.
    filter({ name, originalSize }) {
      if (!MEMBERS.includes(name) || seen.has(name)) return false;
      if (originalSize > LARGEST_BYTES) throw new Error(`its ${name} is larger than 1 MB`);
      seen.add(name);
      return true;
    },
  });
  return MEMBERS.map((name) => {
    if (!seen.has(name)) throw new Error(`it has no ${name}`);
    return Buffer.from(files[name]).toString();
  });
}

function addressIn(text: string): Pick<Bundle, 'host' | 'port'> {
  let config: unknown;
  try {
    config = parseJson(text);
  } catch {
    // The parser's message quotes the text, which holds the passwords of the bundle's keystores.
    throw new Error('its config.json is not JSON');
  }
  const { host, port } = isRecord(config) ? config : {};
  const isPort = /^[1-9]\d*$/.test(String(port)) && Number(port) <= 65_535;
  if (typeof host === 'string' && /^[\w.-]+$/.test(host) && isPort) return { host, port: Number(port) };
  throw new Error('its config.json names no host and port');
}
