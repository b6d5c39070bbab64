import protobuf from 'protobufjs';
import type { OtlpSpan, TraceRequest } from './types';

const SCHEMA = `
  syntax = "proto3";
  message TraceRequest { repeated ResourceSpans resourceSpans = 1; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; string schemaUrl = 3; }
  message Resource { repeated KeyValue attributes = 1; uint32 droppedAttributesCount = 2; }
  message ScopeSpans { Scope scope = 1; repeated Span spans = 2; string schemaUrl = 3; }
  message Scope {
    string name = 1; string version = 2; repeated KeyValue attributes = 3; uint32 droppedAttributesCount = 4;
  }
  message Span {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3; bytes parentSpanId = 4; string name = 5; int32 kind = 6;
    fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8;
    repeated KeyValue attributes = 9; uint32 droppedAttributesCount = 10;
    repeated Event events = 11; uint32 droppedEventsCount = 12;
    repeated Link links = 13; uint32 droppedLinksCount = 14;
    Status status = 15; fixed32 flags = 16;
  }
  message Event {
    fixed64 timeUnixNano = 1; string name = 2; repeated KeyValue attributes = 3; uint32 droppedAttributesCount = 4;
  }
  message Link {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3;
    repeated KeyValue attributes = 4; uint32 droppedAttributesCount = 5; fixed32 flags = 6;
  }
  message Status { string message = 2; int32 code = 3; }
  message KeyValue { string key = 1; AnyValue value = 2; }
  message AnyValue {
    oneof value {
      string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4;
      ArrayValue arrayValue = 5; KeyValueList kvlistValue = 6; bytes bytesValue = 7;
    }
  }
  message ArrayValue { repeated AnyValue values = 1; }
  message KeyValueList { repeated KeyValue values = 1; }`;

let requestType: protobuf.Type | undefined;

/** OTLP JSON encodes ids in hex, where protobuf's JSON mapping uses base64. */
function convertIdsToHex(spanOrLink: OtlpSpan): void {
  for (const field of ['traceId', 'spanId', 'parentSpanId'] as const) {
    const id = spanOrLink[field];
    if (id) spanOrLink[field] = Buffer.from(id, 'base64').toString('hex');
  }
}

/** Decodes a protobuf request into the shape of OTLP JSON. */
export function decodeProtobuf(body: Buffer): TraceRequest {
  requestType ??= protobuf.parse(SCHEMA).root.lookupType('TraceRequest');
  const conversion = { longs: String, bytes: String, json: true };
  const request: TraceRequest = requestType.toObject(requestType.decode(body), conversion);
  const scopes = (request.resourceSpans ?? []).flatMap(({ scopeSpans = [] }) => scopeSpans);
  for (const span of scopes.flatMap(({ spans = [] }) => spans)) {
    convertIdsToHex(span);
    span.links?.forEach(convertIdsToHex);
  }
  return request;
}
