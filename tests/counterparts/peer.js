// What the scripts share. Each tells the test what it saw, as one line of JSON at a time.

export const tell = (seen) => console.log(JSON.stringify(seen));

export const pause = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

const done = new Set();

export const isFirst = (key) => !done.has(key) && Boolean(done.add(key));

export const listen = (server) =>
  server.listen({ host: "127.0.0.1", port: Number(process.argv[2]), backlog: 4096 }, () =>
    tell({ listening: true }),
  );
