import net, { type OnReadOpts, type Socket } from 'node:net';
import { CqltsError } from '../../core/errors.js';
import { cellsOf } from '../../core/rows.js';
import type { ConnectionSettings } from '../settings.js';
import { tlsOptions } from '../tls.js';
import type { Node } from '../topology.js';
import { Connection } from './connection.js';
import { Opcode, ProtocolError } from './frames.js';
import { readPage, type Success } from './replies.js';
import { authResponse, query, startup, type Request } from './requests.js';

/** Azure's load balancers drop a connection that has been silent for four minutes. */
const KEEP_ALIVE_MS = 30_000;
/** All sockets read into this. A stream would allocate for each read. */
const incoming = Buffer.allocUnsafeSlow(256 * 1024);

export interface Dial {
  readonly settings: ConnectionSettings;
  /** Without it, the address that the user gave. */
  readonly peer?: Node;
  /** Ends the connection, at any stage. */
  readonly signal: AbortSignal;
  readonly onEnd: (connection: Connection) => void;
}

/** Opens a connection and logs in. */
export async function dial({ settings, peer, signal, onEnd }: Dial): Promise<Connection> {
  const callback = (length: number): boolean => {
    connection.read(incoming, length);
    return true;
  };
  const socket = await openSocket(settings, { buffer: incoming, callback }, peer);
  const hangUp = (): void => connection.end(new CqltsError('the job ended'));
  const connection: Connection = new Connection(socket, () => {
    signal.removeEventListener('abort', hangUp);
    onEnd(connection);
  });
  signal.addEventListener('abort', hangUp);
  if (signal.aborted) hangUp();

  const ask = async (request: Request, timeoutMs = settings.requestTimeoutMs): Promise<Success> => {
    const reply = await connection.send(request, timeoutMs);
    if (reply.kind === 'success') return reply;
    throw reply.kind === 'lost'
      ? reply.cause
      : Object.assign(new CqltsError(reply.message), { code: reply.code });
  };
  try {
    if ((await ask(startup, settings.connectTimeoutMs)).opcode === Opcode.authenticate) {
      if (!settings.credentials) throw new CqltsError('The server asks for a login. Give -u and -p.');
      const { username, password } = settings.credentials;
      const { opcode } = await ask(authResponse(`\0${username}\0${password}`));
      if (opcode !== Opcode.authSuccess) throw new ProtocolError('its login needs more than a password');
    }
    if (peer)
      checkIdentity(peer, await ask(query({ cql: 'SELECT host_id FROM system.local', consistency: 'ONE' })));
    return connection;
  } catch (error) {
    hangUp();
    throw error;
  }
}

async function openSocket(settings: ConnectionSettings, onread: OnReadOpts, peer?: Node): Promise<Socket> {
  const secure = tlsOptions(settings);
  // A node advertises its plain port only, so with TLS the given port is the better guess.
  const address = { host: peer?.host ?? settings.host, port: peer && !secure ? peer.port : settings.port };
  const socket = secure
    ? await openTls(secure, { ...address, onread }, settings.host)
    : net.connect({ ...address, onread });
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
}

async function openTls(
  options: NonNullable<ReturnType<typeof tlsOptions>>,
  address: { host: string; port: number; onread: OnReadOpts },
  givenHost: string,
): Promise<Socket> {
  const tls = await import('node:tls');
  return tls.connect({
    ...options,
    ...address,
    // A peer's certificate may name the peer, or the name by which the whole cluster is known.
    checkServerIdentity: (_, certificate) =>
      tls.checkServerIdentity(address.host, certificate) && tls.checkServerIdentity(givenHost, certificate),
  });
}

/** From outside the cluster's network, a peer's address may lead to another cluster's node. */
function checkIdentity(peer: Node, local: Success): void {
  const { rows } = readPage(local);
  const hostId = rows.count > 0 ? cellsOf(rows, 0)[0]?.toString('hex') : undefined;
  if (hostId !== peer.hostId.replaceAll('-', ''))
    throw new CqltsError(`${peer.host} is not a node of this cluster`);
}
