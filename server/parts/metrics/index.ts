// Metrics for Prometheus.

import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { z } from 'zod';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { countDevices, measureQueue } from '../../operations/status.ts';
import { deliveryEvents } from '../../outbox/events.ts';
import type { Additions } from '../part.ts';
import { countAlarms } from './alarms.ts';

const SECONDS = [0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600];

function createMetrics({ db, now }: Context): Registry {
  const events = deliveryEvents({ db });
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `pushtray_${name}`, help, registers: [registry] });
  const gauge = (name: string, help: string, read: () => Promise<number>): Gauge =>
    new Gauge({
      ...named(name, help),
      async collect() {
        this.set(await read());
      },
    });

  const pushes = new Counter({
    ...named('pushes_total', 'Attempts at a push by this server'),
    labelNames: ['service', 'outcome'],
  });
  const accepted = new Histogram({
    ...named('push_accepted_seconds', 'From queued to accepted by the push service'),
    labelNames: ['service'],
    buckets: SECONDS,
  });
  const received = new Histogram({
    ...named('push_received_seconds', "From queued to the device's receipt"),
    buckets: SECONDS,
  });
  events.on('tried', (channel, { kind: outcome, delivery }) => {
    if (channel !== 'push') return;
    const service = delivery.service.slice('https://'.length);
    pushes.inc({ service, outcome });
    if (outcome === 'accepted') accepted.observe({ service }, (now() - delivery.queued_at) / SECOND);
  });
  events.on('received', ({ seconds }) => received.observe(seconds));

  gauge(
    'queue_depth',
    'Pushes that are yet to be accepted, on all servers',
    async () => (await measureQueue(db)).depth,
  );
  gauge('queue_age_seconds', 'How long the oldest of them has waited', async () => {
    const { oldest } = await measureQueue(db);
    return oldest === null ? 0 : (now() - oldest) / SECOND;
  });
  gauge(
    'alarms_open',
    'Notifications of priority 3 and up that nobody has handled',
    async () => (await countAlarms(db)).open,
  );
  gauge(
    'alarms_escalated',
    'Those of them that have escalated',
    async () => (await countAlarms(db)).escalated,
  );
  gauge('devices', 'Devices with a live subscription', async () => (await countDevices(db)).subscribed);
  gauge(
    'devices_moved',
    'Those taken over from an earlier worker or key',
    async () => (await countDevices(db)).moved,
  );
  gauge(
    'devices_old_key',
    'Those still on an earlier VAPID key',
    async () => (await countDevices(db)).onOldKey,
  );
  gauge('resident_memory_bytes', "This server's memory", async () => process.memoryUsage.rss());
  return registry;
}

export function open(context: Context): Additions {
  const metrics = createMetrics(context);
  function metricsRoutes(app: App): void {
    app.get(
      '/api/metrics',
      {
        config: { access: 'metrics' },
        schema: { summary: 'Metrics for Prometheus', response: { 200: z.string() } },
      },
      async (_, reply) => reply.type(metrics.contentType).send(await metrics.metrics()),
    );
  }
  return { routes: [metricsRoutes] };
}
