import { setTimeout as sleep } from 'node:timers/promises';
import type { SubscriptionJson } from '../../testing/push/subscriber.ts';
import { clock, figure, median, percentile, printTable, ratio, timed } from '../report.ts';
import { BODY, onStage, publish } from './stage.ts';

const IDLE_SAMPLES = 150;
const FAN_OUTS = 5;
/** Longer than the service takes to answer, so that each idle sample finds the server idle. */
const IDLE_PAUSE_MS = 60;
const BUSY_PAUSE_MS = 10;

export function latency(): Promise<void> {
  return onStage(async (stage) => {
    const { service, baseline } = stage;
    const [single, wide] = [await stage.audience('single', 1), await stage.audience('wide', 10_000)];
    const connection = stage.connect();

    async function untilArrival(send: () => Promise<number>): Promise<number> {
      const [end, start] = await Promise.all([service.arrival('single', 1), send()]);
      return end - start;
    }
    const answers: number[] = [];
    const ours = (): Promise<number> =>
      untilArrival(async () => {
        const start = clock();
        answers.push(await timed(() => publish(connection, single, 5)));
        return start;
      });

    const [idle, bare, busy]: [number[], number[], number[]] = [[], [], []];
    for (let sample = 0; sample < IDLE_SAMPLES; sample++) {
      idle.push(await ours());
      await sleep(IDLE_PAUSE_MS);
      bare.push(
        await untilArrival(() => baseline.commitAndSend(single.subscriptions[0] as SubscriptionJson, BODY)),
      );
    }
    answers.length = 0;

    for (let round = 0; round < FAN_OUTS; round++) {
      let isOver = false;
      const fanOut = Promise.all([service.arrival('wide', 10_000), publish(stage.connect(), wide)]).then(
        () => {
          isOver = true;
        },
      );
      while (!isOver) {
        busy.push(await ours());
        await sleep(BUSY_PAUSE_MS);
      }
      await fanOut;
    }
    await wide.check(FAN_OUTS);

    const row = (name: string, times: number[]): string[] => [
      name,
      ...[0.5, 0.99, 1].map((share) => figure(percentile(times, share), ' ms')),
      ratio(median(times), median(bare)),
    ];
    printTable(
      'From a publish to its arrival at the service',
      ['Case', 'p50', 'p99', 'Worst', 'p50 against bare'],
      [
        row('A bare commit and `sendNotification`', bare),
        row('Pushtray, idle', idle),
        row(`Urgent, during another's fan-out to 10,000 (${busy.length} samples)`, busy),
        row("The API's answer meanwhile", answers),
      ],
    );
  });
}
