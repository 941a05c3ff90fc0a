import { parentPort } from 'node:worker_threads';
import { encryptEach, type Plaintext } from './encrypt.ts';

parentPort?.on('message', (plaintexts: Plaintext[]) => parentPort?.postMessage(encryptEach(plaintexts)));
