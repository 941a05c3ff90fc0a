import type { VNode } from 'preact';
import { encode } from 'uqr';
import { request } from '../../history/api.ts';
import type { Code } from '../../protocol/account.ts';
import { isLoopback } from '../../protocol/http.ts';
import { Failure } from '../kit/form.tsx';
import { formatTime } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { pairPath } from '../route.ts';

function QrCode({ text }: { text: string }): VNode {
  const { data, size } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg viewBox={`0 0 ${size} ${size}`} role="img" aria-label="QR code of the pairing link">
      <path d={squares.join('')} />
    </svg>
  );
}

export function Pairing(): VNode {
  const { value, error } = useLoaded(() => request<Code>('POST', 'api/codes'));
  if (!value) return <Failure message={error} />;
  return (
    <div class="pairing">
      <QrCode text={new URL(pairPath(value.code), document.baseURI).href} />
      <p class="code">{value.code}</p>
      <p class="soft">
        Scan this on the other device, or type the code in its installed app. It works once, until{' '}
        {formatTime(value.expiresAt)}.
      </p>
      {isLoopback(location) && (
        <p class="note">
          A phone cannot reach this address. Open Pushtray at its HTTPS address there, and type the code.
        </p>
      )}
    </div>
  );
}
