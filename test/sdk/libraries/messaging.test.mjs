import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ancestors, FORMATS, runWith } from './apps.mjs';
import { hasKafka, hasRabbitMq, startKafka, startRabbitMq } from './servers.mjs';

/** For each call of `work`, the names of the spans above it. */
const aboveWork = (spans) =>
  spans
    .filter(({ name }) => name === 'work')
    .map((span) => ancestors(spans, span))
    .sort();

describe.skipIf(!hasRabbitMq).concurrent('against RabbitMQ', () => {
  let server;
  beforeAll(async () => void (server = await startRabbitMq()), 120_000);
  afterAll(() => server?.stop(), 60_000);

  test.each(FORMATS)('auto joins the consumer of a message to its sender, in %s', async (name) => {
    const body = `const connection = await amqp.connect('${server.url}');
      const channel = await connection.createChannel();
      const { queue } = await channel.assertQueue('orders-${name}', { exclusive: true });
      const { content } = await new Promise(async (resolve) => {
        await channel.consume(queue, (message) => work(() => (channel.ack(message), resolve(message))));
        work(() => channel.sendToQueue(queue, Buffer.from('paid')));
      });
      console.log(String(content));
      await channel.close();
      await connection.close();`;
    const { stdout, spans } = await runWith(['auto'], name, { amqp: 'amqplib' }, body);
    expect(stdout).toBe('paid\n');
    expect(aboveWork(spans)).toEqual([[], [`orders-${name} process`, 'publish <default>', 'work']]);
  });
});

describe.skipIf(!hasKafka).concurrent("against librdkafka's mock broker", () => {
  let server;
  beforeAll(async () => void (server = await startKafka()), 120_000);
  afterAll(() => server?.stop());

  test.each(FORMATS)('auto joins the consumer of a message to its sender, in %s', async (name) => {
    const body = `const kafka = new Kafka({ brokers: ['${server.address}'], logLevel: 0 });
      const topic = 'orders-' + process.pid;
      const [producer, consumer] = [kafka.producer(), kafka.consumer({ groupId: topic, maxWaitTimeInMs: 50 })];
      await producer.connect();
      await work(() => producer.send({ topic, messages: [{ value: 'paid', partition: 0 }] }));
      await consumer.subscribe({ topic, fromBeginning: true });
      const { value } = await new Promise((resolve) => consumer.run({ eachMessage: ({ message }) => work(() => resolve(message)) }));
      console.log(String(value));
      await Promise.all([producer.disconnect(), consumer.disconnect()]);`;
    // kafkajs sets a negative timeout, and newer Nodes warn of it with a number that differs in each run.
    const env = { NODE_OPTIONS: '--disable-warning=TimeoutNegativeWarning' };
    const { stdout, spans } = await runWith(['auto'], name, { '{ Kafka }': 'kafkajs' }, body, env);
    expect(stdout).toBe('paid\n');
    const [processed, sent] = [/^process orders-/, /^send orders-/].map((start) => expect.stringMatching(start));
    expect(aboveWork(spans)).toEqual([[], [processed, sent, 'work']]);
  });
});

/** Whether a POST to `/` has the Signature Version 4 of the headers and the body that arrived. */
function isSigned({ headers }, body, secret) {
  const [, scope, names, signature] = /\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization);
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const lines = names.split(';').map((name) => `${name}:${headers[name]}`);
  const request = ['POST', '/', '', ...lines, '', names, sha256(body)].join('\n');
  const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(request)].join('\n');
  const sign = (key, text) => createHmac('sha256', key).update(text).digest();
  return [...scope.split('/'), signed].reduce(sign, `AWS4${secret}`).toString('hex') === signature;
}

describe.concurrent('against a mock of SQS that checks signatures', () => {
  const server = http.createServer(async (request, response) => {
    response.statusCode = isSigned(request, await text(request), 'secret') ? 200 : 403;
    response.end('{ "MessageId": "7" }');
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening').then(() => {}));
  afterAll(() => void server.close());

  test.each(FORMATS)('auto traces the AWS SDK, in %s', async (name) => {
    const endpoint = `http://127.0.0.1:${server.address().port}`;
    const body = `const send = (secretAccessKey) =>
        new SQS({ endpoint: '${endpoint}', region: 'local', md5: false, credentials: { accessKeyId: 'id', secretAccessKey } })
          .sendMessage({ QueueUrl: '${endpoint}/1/orders', MessageBody: 'paid' });
      console.log((await work(() => send('secret'))).MessageId);
      await send('wrong').catch(({ $metadata }) => console.log($metadata.httpStatusCode));`;
    const { stdout, spans } = await runWith(['auto'], name, { '{ SQS }': '@aws-sdk/client-sqs' }, body);
    expect(stdout).toBe('7\n403\n');
    expect(spans.filter(({ kind }) => kind === 'producer')).toMatchObject([
      { name: 'orders send', parent: 'work', status: 'unset', attributes: { 'messaging.message.id': '7' } },
      { name: 'orders send', status: 'error' },
    ]);
  });
});
