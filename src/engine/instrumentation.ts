import path from 'node:path';
import type { MeterProvider, TracerProvider } from '@opentelemetry/api';
import { findConfigFile } from '../config/find';
import type { NoCodeConfig } from '../config/input';
import type { Providers } from '../sdk/join';
import { getEngine, isSdkDisabled } from './engine-slot';
import type { ConfigSource } from './engine.entry';

export interface NoCodeInstrumentationConfig {
  /** `false` waits for `enable()`. */
  enabled?: boolean;
  /** The config file. With neither this nor `config`, it is found as the preload finds it. */
  configPath?: string;
  /** The config itself, in place of a file. */
  config?: NoCodeConfig;
}

function sourceOf({ config, configPath }: NoCodeInstrumentationConfig): ConfigSource {
  if (config !== undefined) return { data: config };
  return { file: path.resolve(configPath ?? findConfigFile() ?? 'nocode.config.json') };
}

/** The engine of the preload, as an instrumentation for an SDK that the app sets up. Create it before the app loads. */
export class NoCodeInstrumentation {
  readonly instrumentationName: string = 'otel-nocode';
  readonly instrumentationVersion: string = PACKAGE_VERSION;
  private readonly providers: Providers = {};
  private options: NoCodeInstrumentationConfig = {};
  private setEnabled: ((isOn: boolean) => void) | undefined;

  constructor(options: NoCodeInstrumentationConfig = {}) {
    this.setConfig(options);
  }

  enable(): void {
    if (isSdkDisabled()) return;
    this.setEnabled ??= getEngine().attach(sourceOf(this.options), this.providers);
    this.setEnabled(true);
  }

  /** Wrapped functions stay wrapped, and make no spans until `enable`. */
  disable(): void {
    this.setEnabled?.(false);
  }

  setTracerProvider(tracerProvider: TracerProvider): void {
    this.providers.tracerProvider = tracerProvider;
  }

  setMeterProvider(meterProvider: MeterProvider): void {
    this.providers.meterProvider = meterProvider;
  }

  getConfig(): NoCodeInstrumentationConfig {
    return this.options;
  }

  setConfig(options: NoCodeInstrumentationConfig): void {
    this.disable();
    this.setEnabled = undefined;
    this.options = { enabled: true, ...options };
    if (this.options.enabled) this.enable();
  }
}
