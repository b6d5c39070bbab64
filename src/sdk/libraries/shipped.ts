// The instrumentations that we ship. `shipped-x` is an alias in package.json, and the build makes a bundle of each.

export interface ShippedLibrary {
  /** The short name. */
  readonly name: string;
  /** The instrumentation's package, which is also the name of its tracer. */
  readonly instrumentation: string;
  /** Another instrumentation that does the same work. */
  readonly alternative?: string;
  /** The packages that it patches. */
  readonly packages: readonly string[];
  /** A framework adds to the server spans of `http`. A logger changes the app's output. */
  readonly kind?: 'framework' | 'logger';
  readonly load: () => unknown;
}

export const HTTP_INSTRUMENTATION = '@opentelemetry/instrumentation-http';
export const UNDICI_INSTRUMENTATION = '@opentelemetry/instrumentation-undici';

export const SHIPPED_LIBRARIES: readonly ShippedLibrary[] = [
  {
    name: 'express',
    instrumentation: '@opentelemetry/instrumentation-express',
    packages: ['express'],
    kind: 'framework',
    load: () => require('shipped-express'),
  },
  {
    name: 'fastify',
    instrumentation: '@opentelemetry/instrumentation-fastify',
    alternative: '@fastify/otel',
    packages: ['fastify'],
    kind: 'framework',
    load: () => require('shipped-fastify'),
  },
  {
    name: 'koa',
    instrumentation: '@opentelemetry/instrumentation-koa',
    packages: ['koa'],
    kind: 'framework',
    load: () => require('shipped-koa'),
  },
  {
    name: 'hapi',
    instrumentation: '@opentelemetry/instrumentation-hapi',
    packages: ['@hapi/hapi'],
    kind: 'framework',
    load: () => require('shipped-hapi'),
  },
  {
    name: 'nestjs',
    instrumentation: '@opentelemetry/instrumentation-nestjs-core',
    packages: ['@nestjs/core'],
    kind: 'framework',
    load: () => require('shipped-nestjs-core'),
  },
  {
    name: 'graphql',
    instrumentation: '@opentelemetry/instrumentation-graphql',
    packages: ['graphql'],
    load: () => require('shipped-graphql'),
  },
  {
    name: 'pg',
    instrumentation: '@opentelemetry/instrumentation-pg',
    packages: ['pg', 'pg-pool'],
    load: () => require('shipped-pg'),
  },
  {
    name: 'mysql2',
    instrumentation: '@opentelemetry/instrumentation-mysql2',
    packages: ['mysql2'],
    load: () => require('shipped-mysql2'),
  },
  {
    name: 'mongodb',
    instrumentation: '@opentelemetry/instrumentation-mongodb',
    packages: ['mongodb'],
    load: () => require('shipped-mongodb'),
  },
  {
    name: 'redis',
    instrumentation: '@opentelemetry/instrumentation-redis',
    packages: ['redis', '@redis/client', '@node-redis/client'],
    load: () => require('shipped-redis'),
  },
  {
    name: 'ioredis',
    instrumentation: '@opentelemetry/instrumentation-ioredis',
    packages: ['ioredis'],
    load: () => require('shipped-ioredis'),
  },
  {
    name: 'kafkajs',
    instrumentation: '@opentelemetry/instrumentation-kafkajs',
    packages: ['kafkajs'],
    load: () => require('shipped-kafkajs'),
  },
  {
    name: 'amqplib',
    instrumentation: '@opentelemetry/instrumentation-amqplib',
    packages: ['amqplib'],
    load: () => require('shipped-amqplib'),
  },
  {
    name: 'grpc',
    instrumentation: '@opentelemetry/instrumentation-grpc',
    packages: ['@grpc/grpc-js'],
    load: () => require('shipped-grpc'),
  },
  {
    name: 'aws-sdk',
    instrumentation: '@opentelemetry/instrumentation-aws-sdk',
    packages: [
      '@smithy/core',
      '@smithy/smithy-client',
      '@smithy/middleware-stack',
      '@aws-sdk/smithy-client',
      '@aws-sdk/middleware-stack',
    ],
    load: () => require('shipped-aws-sdk'),
  },
  {
    name: 'pino',
    instrumentation: '@opentelemetry/instrumentation-pino',
    packages: ['pino'],
    kind: 'logger',
    load: () => require('shipped-pino'),
  },
  {
    name: 'winston',
    instrumentation: '@opentelemetry/instrumentation-winston',
    packages: ['winston'],
    kind: 'logger',
    load: () => require('shipped-winston'),
  },
];
