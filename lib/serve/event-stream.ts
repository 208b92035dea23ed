// The event stream at /__webpack_hmr, for other tools. Its messages are those of webpack-hot-middleware.
import type { ServerResponse } from 'node:http';

const HEARTBEAT_MS = 1000;

export class EventStream {
  readonly #responses = new Set<ServerResponse>();

  /** `messages` are what the new listener gets first. */
  accept(response: ServerResponse, messages: object[]): void {
    response.writeHead(200, {
      'content-type': 'text/event-stream;charset=utf-8',
      // These two keep Express's compression() and nginx from holding the events back.
      'cache-control': 'no-cache, no-transform',
      'x-accel-buffering': 'no',
    });
    response.write(`\n${format(messages)}`);

    const heartbeat = setInterval(() => sendHeartbeat(response), HEARTBEAT_MS);
    this.#responses.add(response);
    response.once('close', () => {
      clearInterval(heartbeat);
      this.#responses.delete(response);
    });
  }

  send(messages: object[]): void {
    for (const response of this.#responses) response.write(format(messages));
  }

  /** Call when a watch has closed. The listeners then connect again, and hear of the watches that are left. */
  endAll(): void {
    for (const response of this.#responses) response.end();
    this.#responses.clear();
  }
}

function sendHeartbeat(response: ServerResponse): void {
  if (!response.writableEnded) response.write('data: 💓\n\n');
}

function format(messages: object[]): string {
  return messages.map((message) => `data: ${JSON.stringify(message)}\n\n`).join('');
}
