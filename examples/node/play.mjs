// Plays one episode of chunkcache-v0, admitting up to two chunks on each request.
//
//   cachegym serve &
//   node play.mjs http://127.0.0.1:8470     (Node 20 needs --experimental-websocket)

const root = (process.argv[2] ?? "http://127.0.0.1:8470").replace(/^http/, "ws");
const socket = new WebSocket(`${root}/envs/chunkcache-v0/ws?correlation=negative`);
const send = (type, data) => socket.send(JSON.stringify({ type, data }));

socket.onopen = () => send("reset", { seed: 1 });
socket.onerror = () => {
  throw new Error(`cannot reach ${root}`);
};
socket.onmessage = (event) => {
  const { type, data } = JSON.parse(event.data);
  if (type === "error") throw new Error(data.message);
  if (data.done) {
    console.log(JSON.stringify(data.info.metrics));
    send("close");
  } else {
    send("step", { action: Math.min(2, data.observation.action_mask.lastIndexOf(1)) });
  }
};
