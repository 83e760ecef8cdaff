// Mobius from a web page: its API through fetch, and its events through a socket.

const FINAL_CLOSES = [4401, 4409, 4410]; // access ended, or the log lacks the place asked for
const LONGEST_WAIT_MS = 30_000;

export class MobiusError extends Error {
  constructor(status, { code, message }) {
    super(message);
    Object.assign(this, { status, code });
  }
}

/** Gives a function that calls one of the app's routes, such as `call("GET", "tasks/")`. */
export function apiOf(url, appId, key) {
  return async (method, route, body) => {
    const answer = await fetch(new URL(`/api/v1/apps/${appId}/${route}`, url), {
      method,
      headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
    });
    const content = await answer.json();
    if (!answer.ok) throw new MobiusError(answer.status, content.error);
    return content;
  };
}

/**
 * Calls `onEvent` once for each event after `after`, in order, across lost connections.
 * `getTicket` asks Mobius for a ticket, or asks your own server, which then keeps the key.
 * It ends only by throwing what no new connection would mend.
 */
export async function follow({ getTicket, after, onEvent, onConnected = () => {} }) {
  let waitMs = 500;
  const take = (event) => {
    after = event.seq;
    waitMs = 500;
    onEvent(event);
  };
  for (;;) {
    try {
      const ticket = await getTicket();
      after ??= ticket.last_seq;
      await listen(`${ticket.url}&after=${after}`, take, onConnected);
    } catch (error) {
      if (error.status < 500 && error.status !== 429) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, waitMs * (0.5 + Math.random())));
    waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS);
  }
}

function listen(url, onEvent, onConnected) {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url);
    let refusal;
    socket.onopen = () => onConnected(true);
    socket.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      if (frame.type === "error") refusal = new MobiusError(frame.status, frame.error);
      else onEvent(frame);
    };
    socket.onclose = ({ code }) => {
      onConnected(false);
      if (refusal && FINAL_CLOSES.includes(code)) reject(refusal);
      else resolve();
    };
  });
}
