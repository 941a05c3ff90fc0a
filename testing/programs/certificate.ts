import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { cache, outputOf, removeFolder, temporaryFolder } from '../machine.ts';

const NAMES = [
  'IP:127.0.0.1',
  'DNS:localhost',
  'DNS:fcm.googleapis.com',
  'DNS:jmt17.google.com',
  'DNS:updates.push.services.mozilla.com',
  'DNS:*.push.apple.com',
  'DNS:*.notify.windows.com',
  'DNS:api.pushover.net',
  'DNS:api.telegram.org',
  'DNS:hooks.example.com',
];

export interface Certificate {
  key: string;
  cert: string;
  keyFile: string;
  /** For NODE_EXTRA_CA_CERTS or `curl --cacert`. */
  certFile: string;
}

/** A self-signed certificate for loopback and the real services' names, made once per checkout. */
export function testCertificate(): Certificate {
  const folder = join(cache, `certificate-${hash('sha256', NAMES.join()).slice(0, 8)}`);
  if (!existsSync(folder)) create(folder);
  const keyFile = join(folder, 'key.pem');
  const certFile = join(folder, 'cert.pem');
  return { key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8'), keyFile, certFile };
}

function create(folder: string): void {
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  const request =
    'req -x509 -days 3650 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem';
  const subject = ['-subj', '/CN=Pushtray tests', '-addext', `subjectAltName=${NAMES.join(',')}`];
  try {
    execFileSync('openssl', [...request.split(' '), ...subject], { cwd: draft, stdio: 'pipe' });
    renameSync(draft, folder);
  } catch (error) {
    removeFolder(draft);
    // Another test process got there first, and its certificate is as good.
    if (!existsSync(folder)) throw error;
  }
}

export type CertificateFiles = Record<'cert' | 'key', string>;

/** A new certificate for loopback, which signs itself unless it is given an authority. */
export async function makeCertificate(
  name: string,
  authority?: CertificateFiles,
  days = 30,
): Promise<CertificateFiles> {
  const folder = temporaryFolder('certificate');
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = `req -x509 -days ${days} -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1,DNS:127.0.0.1`;
  const signer = authority ? ['-CA', authority.cert, '-CAkey', authority.key] : [];
  await outputOf('openssl', [...request.split(' '), '-keyout', key, '-out', cert, ...signer]);
  return { cert, key };
}
