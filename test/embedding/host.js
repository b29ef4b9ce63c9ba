import { once } from "node:events";
import express from "express";
import { createMenshen } from "menshen";
import { ADMIN } from "../support/admin.js";
import { Device } from "../support/device.js";
import { appClient } from "../support/server.js";

/** An application with Menshen inside. `errors` holds what Menshen logged as errors. */
export async function startHost(place, settings = {}) {
  const errors = [];
  const log = { info() {}, warn() {}, error: (fields, message) => errors.push({ ...fields, message }) };
  const redis = place.options.redisUrl && { prefix: place.redisPrefix };
  const config = { trustProxy: ["127.0.0.1"], clients: [appClient("app"), ADMIN], redis, ...settings };
  const menshen = await createMenshen(config, { ...place.options, log });
  const listener = express().use(menshen.router).listen(0, "127.0.0.1");
  await once(listener, "listening");
  const host = {
    ...menshen,
    errors,
    url: `http://127.0.0.1:${listener.address().port}`,
    device: (options) => new Device(host, options),
    async stop() {
      await new Promise((resolve) => listener.close(resolve));
      await menshen.close();
    },
  };
  return host;
}

/** One host for the enclosing `describe`. */
export function useHost(makePlace, settings) {
  const host = {};
  beforeAll(async () => {
    host.place = await makePlace();
    Object.assign(host, await startHost(host.place, settings));
  });
  afterAll(async () => {
    await host.stop();
    await host.place.remove();
  });
  return host;
}
