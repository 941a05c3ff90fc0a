import { expect, it } from 'vitest';
import { openMailIn } from '../../../testing/mail-in.ts';

const base64 = (text) => Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\n');
const part = (type, text, ...headers) => [`Content-Type: ${type}`, ...headers, '', text].join('\n');
const encoded = (type, text, ...headers) =>
  part(type, base64(text), 'Content-Transfer-Encoding: base64', ...headers);
const multi = (kind, ...parts) =>
  part(
    `multipart/${kind}; boundary="${kind}"`,
    `${parts.map((one) => `--${kind}\n${one}\n`).join('')}--${kind}--`,
  );
const attached = (name, text) =>
  encoded('application/octet-stream', text, `Content-Disposition: attachment; filename="${name}"`);
const quoted = 'Content-Transfer-Encoding: quoted-printable';

it('reads mail as devices write it', async () => {
  const { deliver } = await openMailIn();
  const kinds = {
    'no Content-Type': ['Subject: UPS\n\nOn battery\n..and low', 'UPS', 'On battery\n.and low'],
    'a subject alone': ['Subject: Doorbell\n', 'Doorbell', ''],
    base64: [`Subject: a\n${encoded('text/plain; charset=utf-8', 'Größe')}`, 'a', 'Größe'],
    'nested base64': [
      multi(
        'mixed',
        multi('alternative', encoded('text/plain', 'Pool degraded'), encoded('text/html', '<p>No</p>')),
      ),
      '',
      'Pool degraded',
    ],
    'quoted-printable': [
      part('text/plain; charset=utf-8', 'Gr=C3=B6=\n=C3=9Fe =3D 1', quoted),
      '',
      'Größe = 1',
    ],
    'HTML alone': [
      part(
        'text/html',
        '<html><head><title>No</title><style>p{}</style></head>Dear user,<BR><br/>Disk&nbsp;1 &lt;5%<br>From NAS',
      ),
      '',
      'Dear user,\n\nDisk\u00a01 <5%\nFrom NAS',
    ],
    'nested HTML alone': [
      multi(
        'mixed',
        multi(
          'related',
          part(
            'text/html',
            '<h1>Job failed</h1><table><tr><th>Node</th><td>db-1</td></tr><tr><td>Log</td><td><a href="https://a.example/">open</a></td></tr></table>',
          ),
        ),
      ),
      '',
      'Job failed\n\nNode db-1\nLog open (https://a.example/)',
    ],
    'HTML behind a long picture': [
      part('text/html', `<img src="data:image/png;base64,${'A'.repeat(300_000)}">Ring`),
      '',
      'Ring',
    ],
    'HTML behind its body, and a picture that says something': [
      part('text/html', '<body>Backup</body><p><img alt="FAILED" src="a.png">'),
      '',
      'Backup\n\nFAILED',
    ],
    'HTML that closes nothing': [
      part('text/html', '<font color=red>a<br>'.repeat(130)),
      '',
      Array(130).fill('a').join('\n'),
    ],
    'UTF-8 that is called ASCII': [
      encoded('text/plain; charset=ANSI_X3.4-1968', '‘Größe’ €'),
      '',
      '‘Größe’ €',
    ],
    'Latin-1 that is called UTF-8': [part('text/plain; charset=utf-8', 'Gr\xf6\xdfe'), '', 'Größe'],
    'UTF-8 that could be read twice': [encoded('text/plain; charset=utf-8', 'Spaß…'), '', 'Spaß…'],
    'lines with colons behind the subject': [
      'Subject: Backup\nError: disk 2\nHost: nas\n\nRegards',
      'Backup',
      'Error: disk 2\nHost: nas\n\nRegards',
    ],
    'a blank text beside HTML': [
      multi('alternative', part('text/plain', ' '), part('text/html', '<b>Toner</b> low')),
      '',
      'Toner low',
    ],
    'an ISO-8859-2 subject': [
      'Subject: =?ISO-8859-2?Q?Ma=B3o_toneru?=\n =?ISO-8859-2?B?IL8=?=\n\nx',
      'Mało toneru ż',
      'x',
    ],
    'Windows-1252': [
      `Subject: =?windows-1252?Q?=80_5?=\n${part('text/plain; charset=windows-1252', '\x93Hi\x94 \x80')}`,
      '€ 5',
      '“Hi” €',
    ],
    'unlabelled Latin-1': ['Subject: Gr\xf6\xdfe\n\nF\xfcr dich', 'Größe', 'Für dich'],
    'unlabelled UTF-8': ['Subject: Gr\xc3\xb6\xc3\x9fe\n\nF\xc3\xbcr dich', 'Größe', 'Für dich'],
    'no headers': ['Disk full', '', 'Disk full'],
    'no headers, and a colon': ['Warning: disk full\n\nOn db-1', '', 'Warning: disk full\n\nOn db-1'],
    'the same under the headers of a relay': [
      'From: root\nDate: Thu, 24 Dec 2026 10:00:00 +0000\nWarning: disk full',
      '',
      'Warning: disk full',
    ],
    'no blank line behind the subject': ['Subject: UPS\nOn battery', 'UPS', 'On battery'],
    'a boundary that never comes': [
      `Subject: a\n${part('multipart/mixed; boundary=b', 'Text')}`,
      'a',
      'Text',
    ],
    'a long line': [`Subject: a\n\n${'x'.repeat(50_000)}`, 'a', 'x'.repeat(50_000)],
    "cron's": ['Subject: Cron\nAuto-Submitted: auto-generated\n\n  a  1\n  b  2', 'Cron', '  a  1\n  b  2'],
    nothing: ['From: door@cam\n', 'Mail from root@nas', ''],
  };
  for (const [kind, [mail, title, body]] of Object.entries(kinds))
    expect.soft(await deliver(mail), kind).toMatchObject({ title, body, markdown: false, priority: 3 });
});

it('keeps the first attachment that is no logo, and names the others', async () => {
  const { ada, deliver } = await openMailIn();
  const logo = encoded('image/png; name="logo.png"', 'logo', 'Content-ID: <logo>');
  const html = multi('related', part('text/html', 'Scan <img src="cid:logo">'), logo);
  const { body, file, leftOut } = await deliver(
    multi('mixed', html, attached('scan.pdf', 'first'), attached('b.pdf', 'second')),
  );
  expect([body, file.name, (await ada.get(`/${file.url}`)).text]).toEqual(['Scan', 'scan.pdf', 'first']);
  expect(leftOut.map(({ reason }) => /"(.*)"/.exec(reason)[1])).toEqual(['b.pdf']);
  expect(await deliver(multi('mixed', attached('door.jpg', 'x')))).toMatchObject({ title: 'door.jpg' });
});

it('delivers a mail whose attachment does not fit, or whose parts are past reading', async () => {
  const { deliver } = await openMailIn({ fileQuotaMib: '0' });
  expect(await deliver(part('text/html', `Top${'<div>'.repeat(150)}Deep`))).toMatchObject({
    leftOut: [{ field: 'body' }],
  });
  expect(await deliver(multi('mixed', attached('door.jpg', 'x')))).toMatchObject({
    leftOut: [{ field: 'file' }],
  });
  expect(await deliver(multi('mixed', ...Array(1001).fill(part('text/plain', 'Needle'))))).toMatchObject({
    body: expect.stringContaining('Needle'),
    leftOut: [{ reason: expect.stringContaining('shown as it came') }],
  });
});

it('tells two mails with one id apart by their files', async () => {
  const { ada, deliver } = await openMailIn();
  for (const picture of ['one', 'two', 'two'])
    await deliver(`Message-ID: <1@cam>\n${attached('door.jpg', picture)}`);
  expect(await ada.list()).toHaveLength(2);
});

it("shows no recipient another's token", async () => {
  const { ada, sender, secret, token } = await openMailIn();
  const to = [`a+${secret}@any`, `b+${(await token('ada')).token}@any`];
  await sender.send(to, `\n${to}`);
  expect(await ada.list()).toMatchObject(Array(2).fill({ body: 'a+TOKEN@any,b+TOKEN@any' }));
});

it('gives an important mail a high priority, and hides its own address in it', async () => {
  const { deliver, secret } = await openMailIn();
  for (const header of ['X-Priority: 1 (Highest)', 'Importance: High'])
    expect(await deliver(`${header}\n\nSent to ${secret.toLowerCase()}@any`)).toMatchObject({
      priority: 4,
      body: 'Sent to TOKEN@any',
    });
});

it("reads a raw subject and a file's name in the mail's charset, and a quoted subject once", async () => {
  const { deliver } = await openMailIn();
  const disk = '\xc4\xe8\xf1\xea';
  const text = part('text/plain; charset=windows-1251', `Subject: ${disk}`);
  expect(
    await deliver(`Subject: ${disk}\n ${disk}\n${multi('mixed', text, attached(`${disk}.txt`, 'a'))}`),
  ).toMatchObject({
    ...{ title: 'Диск Диск', body: 'Subject: Диск' },
    file: { name: 'Диск.txt' },
  });
  for (const subject of [Buffer.from('Диск').toString('latin1'), `=?utf-8?B?${base64('Диск')}?=`])
    expect((await deliver(`Subject: ${subject}\n${text}`)).title).toBe('Диск');
});

it('says once what a mixed mail has as text and as HTML, and takes no logo for its file', async () => {
  const { deliver } = await openMailIn();
  const picture = (name) => encoded(`image/png; name="${name}"`, 'png', `Content-ID: <${name}>`);
  const mixed = (html, ...more) =>
    multi('mixed', part('text/plain', 'Disk 2 has\nfailed.'), part('text/html', html), ...more);
  const said = await deliver(
    mixed(
      '<style>p{}</style><img src="cid:logo.png" alt="ACME"><p>Disk 2 has <b>failed</b></p>',
      picture('logo.png'),
    ),
  );
  expect([said.body, said.file, said.leftOut]).toEqual(['Disk 2 has\nfailed.', undefined, undefined]);
  expect((await deliver(mixed('<p>Disk 2 has failed.</p><p>Slot 4</p>'))).body).toBe(
    'Disk 2 has failed.\n\nSlot 4',
  );
  expect(await deliver(mixed('<p>Slot 4</p>', picture('logo.png'), picture('snapshot.png')))).toMatchObject({
    body: 'Disk 2 has\nfailed.\n\nSlot 4',
    file: { name: 'snapshot.png' },
  });
});
